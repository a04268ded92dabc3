// Searches the text of the manual, which Doxygen's own search box leaves out. pages.py writes `sections`.
"use strict";

// The sections that hold every word. One with the words in its title comes first, then one that has them more often.
function matches(words) {
  const titleWeight = 10;
  const count = (text, word) => text.toLowerCase().split(word).length - 1;
  const scored = sections.map((section) => {
    const counts = words.map((word) => titleWeight * count(section.title, word) + count(section.text, word));
    return { section, score: counts.reduce((product, each) => product * each, 1) };
  });
  return scored.filter((hit) => hit.score > 0).sort((a, b) => b.score - a.score).map((hit) => hit.section);
}

function entry(section, word) {
  const context = 100;  // characters on each side of the word
  const link = document.createElement("a");
  link.href = section.address;
  link.textContent = section.title;
  const first = Math.max(0, section.text.toLowerCase().indexOf(word) - context);
  const item = document.createElement("p");
  item.append(link, document.createElement("br"), `…${section.text.slice(first, first + 2 * context)}…`);
  return item;
}

const box = document.getElementById("words");
function show() {
  const words = box.value.toLowerCase().split(/\s+/).filter(Boolean);
  const found = words.length ? matches(words) : [];
  const none = words.length && !found.length ? ["No section has all of these words."] : [];
  document.getElementById("found").replaceChildren(...none, ...found.map((section) => entry(section, words[0])));
}
box.value = new URLSearchParams(location.search).get("words") ?? "";
box.addEventListener("input", show);
show();
