"""The gramloom REST service and its client."""
