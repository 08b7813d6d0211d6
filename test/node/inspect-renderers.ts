// The real Mermaid and Graphviz, and the text that each ends up drawing.

import { Graphviz } from '@hpcc-js/wasm-graphviz';
import { JSDOM } from 'jsdom';

const { window } = new JSDOM('<body></body>', { pretendToBeVisual: true });
// jsdom lays nothing out, and Mermaid asks for sizes.
window.SVGElement.prototype.getBBox = () => ({ x: 0, y: 0, width: 40, height: 20 });
window.Element.prototype.getBoundingClientRect = window.SVGElement.prototype.getBBox;
Object.assign(globalThis, { window, document: window.document, CSSStyleSheet: window.CSSStyleSheet });
const { default: mermaid } = await import('mermaid');
const graphviz = await Graphviz.load();

/** The lines of every label in the finished SVG, and the kinds of element inside the labels. */
export async function drawMermaid(source) {
  const page = JSDOM.fragment((await mermaid.render('diagram', source)).svg);
  const labels = [...page.querySelectorAll('.nodeLabel, span.edgeLabel')];
  const elements = new Set(
    labels.flatMap((label) => [...label.querySelectorAll('*')].map(({ localName }) => localName)),
  );
  for (const lineBreak of page.querySelectorAll('br')) lineBreak.replaceWith('\n');
  return { lines: labels.flatMap(({ textContent }) => textContent.split('\n')).filter(Boolean), elements };
}

/** The boxes and arrows as Mermaid has understood them. */
export async function parseMermaid(source) {
  await mermaid.parse(source);
  return (await mermaid.mermaidAPI.getDiagramFromText(source)).db.getData();
}

/** The lines of every label in the finished SVG, which must be well-formed XML. */
export function drawDot(source) {
  const { document } = new JSDOM(graphviz.dot(source), { contentType: 'image/svg+xml' }).window;
  return { lines: [...document.querySelectorAll('text')].map(({ textContent }) => textContent) };
}

/** The clusters, nodes and edges as Graphviz has laid them out. */
export function layOutDot(source) {
  return JSON.parse(graphviz.dot(source, 'json0'));
}
