"""The variables of the KKT system, in the forms in which a result can hold them."""
