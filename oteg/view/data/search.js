// Finds routers and LANs by a name, a router ID, a prefix or an address.
"use strict";

/** An address or a prefix as its family and its leading bits, such as "4:00001010". Else null. */
function prefixBits(text) {
  const [, address, length] = /^([0-9a-f.:]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  const bits = (numbers, width) => numbers.map((n) => n.toString(2).padStart(width, "0")).join("");
  if (/^\d+(\.\d+){3}$/.test(address)) {
    const all = bits(address.split(".").map(Number), 8);
    return all.length === 32 ? `4:${all.slice(0, length)}` : null;
  }
  if (!address || !URL.canParse(`http://[${address}]`)) return null;
  const [head, tail = []] = new URL(`http://[${address}]`).hostname
    .slice(1, -1)
    .split("::")
    .map((half) => (half ? half.split(":").map((group) => parseInt(group, 16)) : []));
  const zeros = new Array(8 - head.length - tail.length).fill(0);
  return `6:${bits([...head, ...zeros, ...tail], 16).slice(0, length)}`;
}

/** The matches, each as {vertex, text}: exact ones, else the longest prefix, then parts of words. */
function search({ vertices, links }, words) {
  const wanted = words.trim().toLowerCase();
  if (!wanted) return [];
  const entries = [
    ...vertices.flatMap(({ name, id, prefixes, externals = [], summaries = [] }, vertex) =>
      [name, id, ...prefixes, ...externals, ...summaries].map((text) => ({ vertex, text })),
    ),
    ...links.flatMap(({ ends }) => ends.map(({ vertex, address }) => ({ vertex, text: address }))),
  ].filter(({ text }) => text);
  const exact = entries.filter(({ text }) => text.toLowerCase() === wanted);
  const partial = entries
    .filter(({ text }) => text.toLowerCase().includes(wanted))
    .sort((one, other) => one.text.length - other.text.length);
  const seen = new Set();
  return [...(exact.length ? exact : longestMatches(entries, wanted)), ...partial].filter(
    ({ vertex }) => !seen.has(vertex) && seen.add(vertex),
  );
}

function longestMatches(entries, wanted) {
  const bits = prefixBits(wanted);
  if (!bits) return [];
  const holding = entries
    .map((entry) => ({ ...entry, bits: prefixBits(entry.text) }))
    .filter((entry) => entry.bits && bits.startsWith(entry.bits));
  const longest = holding.reduce((most, entry) => Math.max(most, entry.bits.length), 0);
  return holding.filter((entry) => entry.bits.length === longest);
}
