new Player().start(new Run(data));
