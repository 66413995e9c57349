from validation.page import PAGE, page

PAGE.write_text(page(), "utf-8")
print(f"Wrote {PAGE}")
