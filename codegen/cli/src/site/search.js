"use strict";

/**
 * Shows the entries that hold every word of the query.
 * @param {string} query
 * @returns {string} What to tell the reader.
 */
function search(query) {
  const words = query.toLowerCase().match(/\S+/g) ?? [];
  let found = 0;
  for (const entry of document.querySelectorAll("#results li")) {
    const text = entry.textContent.toLowerCase();
    const matches = words.length > 0 && words.every((word) => text.includes(word));
    entry.toggleAttribute("hidden", !matches);
    found += Number(matches);
  }
  return words.length > 0 ? `${found} found` : "Type words to find in the clauses, scenarios and changes.";
}

const field = document.querySelector("input");
const count = document.getElementById("count");
if (field && count) {
  const update = () => {
    count.textContent = search(field.value);
  };
  field.value = new URLSearchParams(location.search).get("q") ?? "";
  field.addEventListener("input", update);
  field.focus();
  update();
}
