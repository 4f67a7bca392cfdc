from nonlocal_traffic.app.page.dashboard import serve_dashboard

serve_dashboard()
