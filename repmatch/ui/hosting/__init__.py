"""Sign-in, browser tabs, and every use of Streamlit's internals."""
