// What the scripts that tsc checks take from those that it does not, and from Node.js and Pyodide.
declare const data: any;
declare const SITE_ADDRESS: string;
declare function byId(id: string): any;
declare function html(tag: string, attributes?: Record<string, string>, ...children: (Node | string)[]): HTMLElement;
declare function write(element: Element, text: string): void;
declare function notice(id: "refusal" | "remark", text?: string, lasting?: boolean): void;
declare function download(file: { name: string; text: string }): void;
declare function fileOf(protocol: string): string | null;

declare module "node:fs";
declare module "node:process";
declare module "*/pyodide.mjs";
