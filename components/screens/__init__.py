"""The parts of the page around the sidebar and the tabs, and the channels that they answer."""
