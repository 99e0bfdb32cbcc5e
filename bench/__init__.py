"""The application: command line, configuration, planner, runner, store and reports."""
