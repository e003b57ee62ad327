// This panel shows a scenario's lesson. Its text enters the page only as text, with `backticks` for code.
/* global byId, html */
/* exported LessonPanel */

function withCode(text) {
  return text.split(/`([^`]+)`/).map((piece, position) => (position % 2 ? html("code", {}, piece) : piece));
}

/** Gives the paragraphs of one part of a lesson. The first one begins with the label. */
function lessonParagraphs(label, texts) {
  return texts.map((text, position) => html("p", {}, ...(label && !position ? [html("b", {}, `${label} `)] : []), ...withCode(text)));
}

class LessonPanel {
  show(lesson, isExercise) {
    const content = JSON.stringify([lesson, isExercise]);
    // The same lesson stays as it is, so that an answer which was asked for stays open.
    if (content === this.content) return;
    this.content = content;
    if (!lesson) return byId("lesson").replaceChildren();
    const answer = html("details", {}, html("summary", {}, "Show the answer"), ...lessonParagraphs("", lesson.answer));
    byId("lesson").replaceChildren(
      html("h2", {}, lesson.heading),
      ...lessonParagraphs(isExercise ? "Task:" : "Watch:", lesson.watch),
      ...lessonParagraphs("Question:", lesson.question),
      ...(lesson.answer.length ? [answer] : []),
      ...lessonParagraphs("Try:", lesson.what_if),
    );
    byId("lesson").scrollTop = 0;
  }
}
