// Sphinx fetches a page to quote it, which only a server allows. A script loads from disk too.
DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;

addEventListener("DOMContentLoaded", () => {
  const results = document.getElementById("search-results");
  new MutationObserver(() => {
    for (const link of results.querySelectorAll("li > a:not(.quoted)")) addExcerpt(link);
  }).observe(results, { childList: true, subtree: true });
});

const bare = (text) => text.normalize("NFD").replace(/\p{Mark}/gu, "").toLowerCase();
const stemmed = (text) => splitQuery(bare(text)).map((word) => new Stemmer().stemWord(word));
const wanted = () => stemmed(new URLSearchParams(location.search).get("q") ?? "");

function addExcerpt(link) {
  link.classList.add("quoted");
  const script = document.createElement("script");
  script.src = link.pathname.replace(/\.html$/, ".sentences.js");
  script.onload = async () => {
    const anchor = decodeURIComponent(link.hash.slice(1));
    const near = script.sentences.filter(([, anchors]) => anchors.includes(anchor));
    const excerpt = marked(best((near.length ? near : script.sentences).map(([text]) => text)));
    link.parentNode.append(excerpt);
    await MathJax.startup.promise;
    MathJax.typeset([excerpt]);
  };
  document.head.append(script);
}

// The first sentence with the whole phrase, or else with most of its words; and the next, if short.
function best(sentences) {
  const stems = wanted();
  const scores = sentences.map((text) => {
    if (!stems.some((stem) => bare(text).includes(stem.slice(0, 3)))) return 0;
    const words = stemmed(text);
    const phrase = ` ${words.join(" ")} `.includes(` ${stems.join(" ")} `);
    return stems.filter((stem) => words.includes(stem)).length + phrase;
  });
  const [first = "", next = ""] = sentences.slice(scores.indexOf(Math.max(...scores)));
  return first.length < 100 ? `${first} ${next}` : first;
}

function marked(text) {
  const excerpt = Object.assign(document.createElement("p"), { className: "context" });
  const stems = wanted();
  for (const piece of text.split(/(\\\(.*?\\\)|[\p{Letter}\d_]+)/u)) {
    const found = !piece.startsWith("\\") && stems.includes(stemmed(piece)[0]);
    const mark = Object.assign(document.createElement("span"), { className: "highlighted" });
    mark.textContent = piece;
    excerpt.append(found ? mark : piece);
  }
  excerpt.normalize();
  return excerpt;
}
