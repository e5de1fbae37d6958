"""What every part runs on: compiling, arrays, threads and atomic writes."""
