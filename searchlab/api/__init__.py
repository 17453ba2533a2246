"""The functions and classes that `searchlab` exports."""
