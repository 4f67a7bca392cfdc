from nonlocal_traffic.app.page.bridge import open_page

open_page()
