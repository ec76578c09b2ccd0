"""The mechanics of corroding concrete frames: hinges, pushovers and earthquakes."""
