"""A folder for each analysis: its report sections, its figures and its rows in a study."""
