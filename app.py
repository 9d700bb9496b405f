"""RISWIE Studio. Start it with `riswie`, or with `streamlit run app.py`."""

from pages.widgets.frame import navigation

navigation().run()
