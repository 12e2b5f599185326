// A box that scrolls sideways has to take the focus, or a keyboard cannot scroll it.
function letKeysScroll() {
  const boxes = ".pst-scrollable-table-container, div.math, pre, .cell_output > .output";
  for (const box of document.querySelectorAll(boxes)) {
    if (box.scrollWidth > box.clientWidth) box.tabIndex = 0;
  }
}
window.addEventListener("resize", letKeysScroll);
window.addEventListener("load", () => {
  // Docutils gives a bibliography's entries a role that ARIA has withdrawn.
  for (const entry of document.querySelectorAll("[role=doc-biblioentry]")) entry.role = "listitem";
  letKeysScroll();
  window.MathJax?.startup?.promise.then(letKeysScroll);
});
