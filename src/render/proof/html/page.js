// @ts-check
// Draws the proof in #proof as a tree. A row exists only once its parent is unfolded, so the size of
// the proof does not matter. Users' text only ever becomes textContent.
"use strict";

/**
 * @typedef {object} ProofNode
 * @property {string} kind
 * @property {string} title
 * @property {string} [place] File and line.
 * @property {number[]} [bounds] Lower and upper belief, lower and upper doubt.
 * @property {string[]} [figures] Belief and doubt as text.
 * @property {string[]} [details]
 * @property {number[]} [children]
 * @property {number[]} [decides] For each child of a goal, a bit for each bound that it decides.
 * @property {boolean} [closed] Only a click unfolds it, unless it is a root.
 */

/**
 * A place in the tree. A shared node has several.
 * @typedef {object} Item
 * @property {number} id The node, or -1 for the list of roots.
 * @property {number} level How many goals are above it.
 * @property {number[]} paths A bit set for each bound of the root: which of its own bounds decide that.
 * @property {HTMLElement} element
 * @property {HTMLElement | null} list
 * @property {Map<number, Item>} drawn Its children so far, by position.
 */

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {{remarks: string[], roots: number[], depth: number | null, nodes: ProofNode[]}} */
const proof = JSON.parse(byId("proof").textContent ?? "");
const tree = byId("tree");
const search = /** @type {HTMLInputElement} */ (byId("search"));
const boundButtons = [...byId("bounds").querySelectorAll("button")];

const BOUND_NAMES = ["lower belief", "upper belief", "lower doubt", "upper doubt"];
/** How many children are drawn at a time, and how many rows one command unfolds. */
const BATCH = 100;
/** No command unfolds a tree deeper than this; a deeper match is shown without its far ancestors. */
const DEEPEST = 24;

/** @type {WeakMap<Element, Item>} */
const items = new WeakMap();
/** The nodes at the margin. */
let tops = proof.roots;
/** @type {Item} */
let forest;
/** The bound whose deciding path is highlighted, or -1. */
let highlighted = -1;
/** @type {number[]} */
let matches = [];
let currentMatch = 0;

/**
 * @param {string} tag
 * @param {string} className
 * @param {...(string | Node)} content
 */
function make(tag, className, ...content) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...content);
  return element;
}

/** @param {number} id */
const childrenOf = (id) => (id < 0 ? tops : (proof.nodes[id].children ?? []));

/**
 * @param {string} name
 * @param {string} figure
 * @param {number[]} ends
 */
function meter(name, figure, [low, high]) {
  const [upper, lower] = [make("div", "upper"), make("div", "lower")];
  upper.style.width = `${high * 100}%`;
  lower.style.width = `${low * 100}%`;
  return make("div", `meter ${name}`, `${name} ${figure}`, make("div", "bar", upper, lower));
}

/**
 * @param {ProofNode} node
 * @param {string} role
 */
function row({ kind, title, place, details = [], bounds, figures }, role) {
  const words = make("div", "words", make("span", "title", title), make("span", "place", place ?? ""));
  words.append(make("span", "role", role));
  for (const detail of details) words.append(make("div", "detail", detail));
  const element = make("div", "row", make("span", `kind ${kind}`, kind), words);
  if (bounds && figures) {
    element.append(meter("belief", figures[0], bounds), meter("doubt", figures[1], bounds.slice(2)));
  }
  return element;
}

/**
 * Draws the child at a position, unless it is there already.
 * @param {Item} parent
 * @param {number} position
 * @returns {Item}
 */
function childAt(parent, position) {
  const known = parent.drawn.get(position);
  if (known) return known;
  const id = childrenOf(parent.id)[position];
  const above = proof.nodes[parent.id];
  const decides = above?.decides?.[position] ?? 15;
  const names = BOUND_NAMES.filter((_, bound) => (decides >> bound) & 1);
  const which = decides === 15 ? "all four bounds" : names.join(", ") || "no bound";
  const element = make("li", "", row(proof.nodes[id], (above?.decides?.length ?? 0) > 1 ? `decides ${which}` : ""));
  element.setAttribute("role", "treeitem");
  element.tabIndex = -1;
  if (childrenOf(id).length > 0) element.setAttribute("aria-expanded", "false");
  // Beneath a negation, belief is decided by doubt.
  const paths = parent.paths.map((bits) => (above?.kind === "not" ? ((bits << 2) | (bits >> 2)) & 15 : bits & decides));
  const level = parent.level + Number(above?.kind === "goal");
  const item = { id, level, paths, element, list: null, drawn: new Map() };
  items.set(element, item);
  parent.drawn.set(position, item);
  parent.list?.insertBefore(element, parent.list.querySelector(":scope > .more"));
  paint(item);
  return item;
}

/** @param {Item} item */
function paint(item) {
  item.element.firstElementChild?.classList.toggle("deciding", Boolean(item.paths[highlighted]));
}

/**
 * Draws the next batch of an item's children.
 * @param {Item} item
 */
function drawMore(item) {
  const count = childrenOf(item.id).length;
  const wanted = Math.min(count, item.drawn.size + BATCH);
  for (let position = 0; item.drawn.size < wanted; position++) childAt(item, position);
  item.list?.querySelector(":scope > .more")?.remove();
  if (wanted < count) {
    const button = make("button", "", `Show more (${count - wanted} left)`);
    button.addEventListener("click", () => drawMore(item));
    item.list?.append(make("li", "more", button));
  }
}

/**
 * @param {Item} item
 * @param {boolean} open
 */
function setOpen(item, open) {
  if (!item.element.hasAttribute("aria-expanded")) return;
  if (open && !item.list) {
    item.list = item.element.appendChild(make("ul", ""));
    item.list.setAttribute("role", "group");
    drawMore(item);
  }
  if (item.list) item.list.hidden = !open;
  item.element.setAttribute("aria-expanded", String(open));
}

/** @param {Item} item */
const isOpen = (item) => item.element.getAttribute("aria-expanded") === "true";

/**
 * Unfolds breadth first until about `room` more rows are in view.
 * @param {number} room
 * @param {(item: Item) => boolean} wanted
 */
function unfold(room, wanted) {
  const queue = [...forest.drawn.values()];
  for (const item of queue) {
    const isClosed = proof.nodes[item.id].closed && !tops.includes(item.id);
    if (!isOpen(item) && room > 0 && !isClosed && wanted(item)) {
      setOpen(item, true);
      room -= item.drawn.size;
    }
    if (isOpen(item)) queue.push(...item.drawn.values());
  }
}

/**
 * Starts the tree afresh.
 * @param {number[]} nodes
 * @param {number} skipped How many levels lie above them.
 */
function plant(nodes, skipped) {
  tops = nodes;
  tree.replaceChildren();
  forest = { id: -1, level: 0, paths: skipped ? [0, 0, 0, 0] : [1, 2, 4, 8], element: tree, list: tree, drawn: new Map() };
  drawMore(forest);
  tree.firstElementChild?.setAttribute("tabindex", "0");
  byId("top").hidden = skipped === 0;
  byId("top").textContent = `↑ Back to the top, ${skipped} levels above`;
}

function start() {
  plant(proof.roots, 0);
  const { depth } = proof;
  if (depth === null) unfold(BATCH / 2, (item) => item.level < DEEPEST / 2);
  else unfold(20 * BATCH, (item) => item.level < Math.min(depth, BATCH) || proof.nodes[item.id].kind !== "goal");
}

/** @param {Element | null | undefined} element */
function moveTo(element) {
  if (!(element instanceof HTMLElement)) return;
  tree.querySelector("[tabindex='0']")?.setAttribute("tabindex", "-1");
  element.tabIndex = 0;
  element.focus({ preventScroll: true });
  element.firstElementChild?.scrollIntoView({ block: "nearest" });
}

/** @param {number} bound */
function toggleHighlight(bound) {
  highlighted = highlighted === bound ? -1 : bound;
  boundButtons.forEach((button, at) => button.setAttribute("aria-pressed", String(at === highlighted)));
  if (tops !== proof.roots) start();
  for (const element of tree.querySelectorAll("[role=treeitem]")) paint(/** @type {Item} */ (items.get(element)));
  unfold(BATCH, (item) => Boolean(item.paths[highlighted]) && item.level < DEEPEST / 2);
}

/** @type {Map<number, number>} Each node's parent on a shortest way from a root, nearest nodes first. */
const parents = new Map();

/** @returns {Map<number, number>} */
function findParents() {
  if (parents.size === 0) {
    for (const root of proof.roots) parents.set(root, -1);
    for (const id of parents.keys()) {
      for (const child of childrenOf(id)) if (!parents.has(child)) parents.set(child, id);
    }
  }
  return parents;
}

/** @param {number} id */
function reveal(id) {
  const path = [];
  for (let at = id; at >= 0; at = findParents().get(at) ?? -1) path.push(at);
  const skipped = path.length > DEEPEST ? path.length - DEEPEST / 2 : 0;
  const shown = path.reverse().slice(skipped);
  if (skipped > 0) plant([shown[0]], skipped);
  else if (tops !== proof.roots) start();
  let item = forest;
  for (const next of shown) {
    setOpen(item, true);
    item = childAt(item, childrenOf(item.id).indexOf(next));
  }
  item.element.firstElementChild?.classList.add("found");
  item.element.firstElementChild?.scrollIntoView({ block: "center" });
}

/** @param {number} step */
function showMatch(step) {
  tree.querySelector(".found")?.classList.remove("found");
  currentMatch = (currentMatch + step + matches.length) % matches.length || 0;
  const report = matches.length > 0 ? `${currentMatch + 1} of ${matches.length}` : "no match";
  byId("matches").textContent = search.value.trim() ? report : "";
  if (matches.length > 0) reveal(matches[currentMatch]);
}

search.addEventListener("input", () => {
  /** @param {string} text */
  const fold = (text) => text.normalize().toLowerCase().replaceAll(" ", "");
  const wanted = fold(search.value);
  /** @param {number} id */
  const isMatch = (id) => fold(`${proof.nodes[id].title}\n${proof.nodes[id].place ?? ""}`).includes(wanted);
  matches = wanted ? [...findParents().keys()].filter(isMatch) : [];
  currentMatch = 0;
  showMatch(0);
});

search.addEventListener("keydown", (event) => {
  if (event.key === "Enter") showMatch(event.shiftKey ? -1 : 1);
  if (event.key === "ArrowDown") moveTo(tree.querySelector(".found")?.parentElement ?? tree.firstElementChild);
});

tree.addEventListener("click", (event) => {
  const element = /** @type {Element} */ (event.target).closest(".row")?.parentElement;
  const item = element && items.get(element);
  // A drag that selects text is no click.
  if (item && !String(getSelection())) {
    setOpen(item, !isOpen(item));
    moveTo(element);
  }
});

document.addEventListener("keydown", (event) => {
  if (event.target === search || event.ctrlKey || event.metaKey || event.altKey) return;
  const item = items.get(/** @type {Element} */ (event.target));
  const visible = [...tree.querySelectorAll("[role=treeitem]")].filter((element) => !element.closest("[hidden]"));
  const at = item ? visible.indexOf(item.element) : -1;
  if (event.key === "/") search.focus();
  else if (/^[1-4]$/.test(event.key)) toggleHighlight(Number(event.key) - 1);
  else if (event.key === "ArrowDown") moveTo(visible[at + 1]);
  else if (!item) return;
  else if (event.key === "ArrowUp") moveTo(visible[at - 1]);
  else if (event.key === "Home") moveTo(visible[0]);
  else if (event.key === "End") moveTo(visible.at(-1));
  else if (event.key === "Enter" || event.key === " ") setOpen(item, !isOpen(item));
  else if (event.key === "ArrowRight" && isOpen(item)) moveTo(visible[at + 1]);
  else if (event.key === "ArrowRight") setOpen(item, true);
  else if (event.key === "ArrowLeft" && isOpen(item)) setOpen(item, false);
  else if (event.key === "ArrowLeft") moveTo(item.element.parentElement?.closest("[role=treeitem]"));
  else return;
  event.preventDefault();
});

boundButtons.forEach((button, bound) => button.addEventListener("click", () => toggleHighlight(bound)));
byId("unfold").addEventListener("click", () => unfold(BATCH, () => true));
byId("fold").addEventListener("click", () => plant(proof.roots, 0));
byId("top").addEventListener("click", start);
byId("theme").addEventListener("click", () => {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  dataset.theme = isDark ? "light" : "dark";
});

byId("bounds").hidden = !proof.nodes.some((node) => node.decides);
for (const remark of proof.remarks) byId("remarks").append(make("p", "", remark));
start();
