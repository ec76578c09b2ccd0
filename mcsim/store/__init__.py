"""The result: its data model, its HDF5 reader and writer, and writing any file whole."""
