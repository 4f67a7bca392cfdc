// The manual's links to the dashboard name localhost. Where a dashboard serves the manual, they go to that one.

{
  const USUAL = "http://localhost:5006/app"
  const dashboard = document.currentScript.src.match(/^(https?:.*\/app)\/manual\/_static\//)?.[1]

  addEventListener("DOMContentLoaded", () => {
    if (!dashboard) return
    for (const link of document.querySelectorAll(`a[href^="${USUAL}"]`)) {
      link.setAttribute("href", dashboard + link.getAttribute("href").slice(USUAL.length))
    }
    const back = { href: dashboard, className: "to-dashboard", textContent: "Open the dashboard" }
    document.querySelector(".sidebar-brand").after(Object.assign(document.createElement("a"), back))
  })
}
