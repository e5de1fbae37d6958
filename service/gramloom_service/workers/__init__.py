"""The processes and threads that do the work, and how the processes of one server agree."""
