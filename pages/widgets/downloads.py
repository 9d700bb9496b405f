"""A download whose file is made only when it is asked for."""

from collections.abc import Callable

import streamlit as st


def download(label: str, file_name: str, make: Callable[[], bytes | str], about: str = "") -> None:
    st.download_button(
        label, make, file_name, help=about or None, icon=":material/download:", on_click="ignore"
    )
