from validation.page import PAGE, VALUES, page, values

for path, text in ((PAGE, page()), (VALUES, values())):
    path.write_text(text, "utf-8")
    print(f"Wrote {path}")
