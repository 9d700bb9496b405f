"""Tabs of which only the open one runs, and which are still open after a change of page."""

from collections.abc import Callable, Mapping

import streamlit as st


def show_tabs(page: str, contents: Mapping[str, Callable[[], None]]) -> None:
    key, last = f"{page} tab", f"{page} last tab"
    if key not in st.session_state and st.session_state.get(last) in contents:
        st.session_state[key] = st.session_state[last]
    tabs = st.tabs(list(contents), key=key, on_change="rerun")
    for tab, (title, draw) in zip(tabs, contents.items(), strict=True):
        if tab.open:
            st.session_state[last] = title
            with tab:
                draw()
