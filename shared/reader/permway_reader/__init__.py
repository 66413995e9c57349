"""From the bytes of a user's file to the fields of a request, with an account of every row.

A file goes one way down: files → sheets → header → layout → blocks → table. A kind of table says which columns it
wants, and makes its fields from the table that it gets.
"""
