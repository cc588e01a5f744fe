"use strict";
// A member is [text, document, group]. Its text only ever becomes a text node.
const data = JSON.parse(document.getElementById("members").textContent);
const FIRST = 20, MORE = 100; // members that a theme opens on, and that a click adds
const OPEN_UP_TO = 3; // themes: a search that finds so few opens them
const tools = document.querySelector(".tools");
const [box, choice, report] = tools.children;
const entries = [...document.querySelectorAll(".groups > li")].map((item, number) => ({
  item,
  details: item.firstElementChild,
  list: item.querySelector("ul"),
  figures: item.querySelector(".size"),
  whole: [...item.querySelector(".size").childNodes],
  members: data.themes[number],
  found: data.themes[number],
  folded: null,
}));
let pattern = null;

const fold = (text) => text.normalize("NFD").replace(/[\u0300-\u036f]/g, "").toLowerCase();
const figure = (count) => count.toLocaleString("en");

function element(tag, ...content) {
  const made = document.createElement(tag);
  made.append(...content);
  return made;
}

function marked(text) {
  if (!pattern) return [text];
  return text.split(pattern).map((piece, at) => (at % 2 ? element("mark", piece) : piece));
}

function show(entry, start, count) {
  for (const [text, source, group] of entry.found.slice(start, start + count)) {
    const quote = element("span", ...marked(text));
    Object.assign(quote, { className: "quote", dir: "auto" });
    const cite = element("cite", element("bdi", source));
    const name = data.groups[group];
    if (data.by && name !== source) cite.append(" · ", element("bdi", `${data.by}: ${name}`));
    entry.list.append(element("li", quote, cite));
  }
  const left = entry.found.length - start - count;
  if (left <= 0) return;
  const more = element("li", element("button", `Show more (${figure(left)} left)`));
  more.firstChild.onclick = () => {
    more.remove();
    show(entry, start + count, MORE);
  };
  entry.list.append(more);
}

function fill(entry) {
  entry.list.replaceChildren();
  if (entry.details.open) show(entry, 0, FIRST);
}

function search() {
  const typed = box.value.split(/\s+/).filter(Boolean), words = typed.map(fold);
  const group = choice.selectedIndex - 1, narrowed = words.length > 0 || group >= 0;
  const literal = typed.map((word) => word.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"));
  pattern = typed.length ? new RegExp(`(${literal.join("|")})`, "i") : null;
  for (const entry of entries) {
    if (words.length) entry.folded ??= entry.members.map(([text]) => fold(text));
    entry.found = entry.members.filter(([, source, own], at) =>
      (group < 0 || own === group)
      && words.every((word, k) => entry.folded[at].includes(word) || source === typed[k]));
    entry.item.hidden = narrowed && !entry.found.length;
    const counts = [element("b", figure(entry.found.length)), `of ${figure(entry.members.length)}`];
    entry.figures.replaceChildren(...(narrowed ? counts : entry.whole));
  }
  const left = entries.filter((entry) => !entry.item.hidden);
  const total = left.reduce((sum, entry) => sum + entry.found.length, 0);
  report.textContent = narrowed ? `${figure(total)} found` : "";
  for (const entry of entries) entry.details.open = narrowed && left.length <= OPEN_UP_TO;
  entries.forEach(fill);
}

let waiting;
box.oninput = () => {
  clearTimeout(waiting);
  waiting = setTimeout(search, 120);
};
choice.onchange = search;
choice.append(new Option(`Any ${data.by}`), ...data.groups.map((name) => new Option(name)));
for (const entry of entries) entry.details.ontoggle = () => fill(entry);
document.querySelector(".chart")?.addEventListener("click", ({ target }) => {
  const entry = entries[target.closest("[data-theme]")?.dataset.theme];
  if (!entry) return;
  choice.selectedIndex = Number(target.closest("[data-group]")?.dataset.group ?? -1) + 1;
  search();
  entry.details.open = true;
  entry.item.scrollIntoView();
});
choice.hidden = !data.by;
tools.hidden = false;
