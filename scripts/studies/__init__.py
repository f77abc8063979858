"""The long studies behind the manual's figures."""
