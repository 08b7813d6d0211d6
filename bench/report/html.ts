import { JSDOM } from 'jsdom';
import { chartsOf } from './charts.js';
import type { Block } from './document.js';

const PAGE = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>statefleet: performance</title>
<style>
  body { max-width: 960px; margin: 2rem auto; padding: 0 1rem; font: 15px/1.5 system-ui, sans-serif; color: #1c2128; }
  h3 { margin: 2.5rem 0 0; }
  figure { margin: 1rem 0; }
  figure h3 { margin: 0; font-size: 1em; }
  table { border-collapse: collapse; font-size: 12px; font-variant-numeric: tabular-nums; }
  th, td { padding: 0.2rem 0.8rem 0.2rem 0; text-align: left; border-bottom: 1px solid #d8dee4; }
  td + td { white-space: nowrap; }
  strong { color: #c5221f; }
</style>`;

/** One page that needs no other file and no script. */
export function toHtml(blocks: readonly Block[]): string {
  const dom = new JSDOM(PAGE);
  const { document } = dom.window;
  const element = (tag: string, children: readonly (Node | string)[]): Element => {
    const parent = document.createElement(tag);
    parent.append(...children);
    return parent;
  };
  const inline = (tag: string, markdown: string): Element =>
    element(
      tag,
      markdown.split(/(`.+?`|\*\*.+?\*\*)/).map((part) => {
        if (part.startsWith('`')) return element('code', [part.slice(1, -1)]);
        return part.startsWith('**') ? element('strong', [part.slice(2, -2)]) : part;
      }),
    );
  const several = (tag: string, childTag: string, texts: readonly string[]): Element =>
    element(
      tag,
      texts.map((text) => inline(childTag, text)),
    );
  const write = (block: Block): Element[] => {
    if ('heading' in block) return [inline(`h${block.level}`, block.heading)];
    if ('text' in block) return [inline('p', block.text)];
    if ('list' in block) return [several('ul', 'li', block.list)];
    if ('chart' in block) return chartsOf(document, block.chart, block.results);
    const lines = block.table.map((cells, line) => several('tr', line === 0 ? 'th' : 'td', cells));
    return [element('table', lines)];
  };
  document.body.append(...blocks.flatMap(write));
  return dom.serialize();
}
