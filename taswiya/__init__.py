"""The site: settings, URLs, commands, servers, the timetable and the demo market."""
