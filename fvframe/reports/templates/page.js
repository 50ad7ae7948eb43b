const foldOf = link => link && document.getElementById(link.hash.slice(1));
const reveal = fold => fold && Object.assign(fold, { open: true, hidden: false });
document.querySelectorAll("a").forEach(link => link.addEventListener("click", () => reveal(foldOf(link))));
reveal(foldOf(location));

const table = document.getElementById("programs");
if (table) {
  const rows = [...table.tBodies[0].rows];
  const headings = [...table.tHead.rows[0].cells];

  headings.forEach((heading, column) => heading.addEventListener("click", () => {
    const text = heading.classList.contains("text");
    // Names start from A, and figures from the largest.
    const was = heading.getAttribute("aria-sort");
    const ascending = was ? was === "descending" : text;
    const order = (a, b) => text ? a.textContent.localeCompare(b.textContent) : a.dataset.value - b.dataset.value;
    headings.forEach(other => other.removeAttribute("aria-sort"));
    heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");
    rows.sort((a, b) => (ascending ? 1 : -1) * order(a.cells[column], b.cells[column]));
    table.tBodies[0].append(...rows);
  }));

  document.getElementById("search").addEventListener("input", event => {
    const words = event.target.value.toLowerCase().split(/\s+/);
    for (const row of rows) {
      const text = [...row.cells].slice(0, 4).map(cell => cell.textContent).join(" ").toLowerCase();
      row.hidden = !words.every(word => text.includes(word));
      const fold = foldOf(row.querySelector("a"));
      if (fold) fold.hidden = row.hidden;
    }
    document.getElementById("count").textContent = `${rows.filter(row => !row.hidden).length} of ${rows.length}`;
  });
}
