addEventListener("DOMContentLoaded", () => {
  for (const link of document.querySelectorAll(".btn-download-notebook-button")) {
    link.removeAttribute("target");
    link.download = link.href.split("/").pop();
    if (location.protocol === "file:") link.onclick = (event) => saveFromDisk(event, link);
  }
  const print = document.querySelector(".btn-download-pdf-button .btn__text-container");
  if (print) print.textContent = "Print";

  const bar = document.querySelector(".bd-sidebar-primary");
  const current = bar?.querySelector("a.current");
  if (current) bar.scrollTop += current.getBoundingClientRect().top - innerHeight / 2;
});

// From disk a browser opens the file in place of saving it, so the notebook comes as a script.
function saveFromDisk(event, link) {
  event.preventDefault();
  window.saveNotebook = (text) => {
    const href = URL.createObjectURL(new Blob([text], { type: "application/x-ipynb+json" }));
    Object.assign(document.createElement("a"), { href, download: link.download }).click();
  };
  document.head.append(Object.assign(document.createElement("script"), { src: `${link.href}.js` }));
}
