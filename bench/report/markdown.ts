import type { Block } from './document.js';

const line = (cells: readonly string[]): string => `| ${cells.join(' | ')} |`;

function write(block: Block): string[] {
  if ('heading' in block) return [`${'#'.repeat(block.level)} ${block.heading}`];
  if ('text' in block) return [block.text];
  if ('list' in block) return [block.list.map((item) => `- ${item}`).join('\n')];
  if ('chart' in block) return [];
  const [header, ...body] = block.table;
  return [[header, header.map(() => '---'), ...body].map(line).join('\n')];
}

const written = (blocks: readonly Block[]): string => blocks.flatMap(write).join('\n\n');

export function toMarkdown(blocks: readonly Block[]): string {
  return `<!-- Written by npm run bench; its text is in bench/. -->\n\n${written(blocks)}\n`;
}

const START = '<!-- speed: written by npm run bench -->';
const END = '<!-- /speed -->';

/** Replaces what lies between the README's two markers. */
export function withSpeedSection(readme: string, blocks: readonly Block[]): string {
  const start = readme.indexOf(START);
  const end = readme.indexOf(END, start);
  if (start < 0 || end < 0) throw new Error(`README.md needs the markers ${START} and ${END}, in that order.`);
  return `${readme.slice(0, start)}${START}\n\n${written(blocks)}\n\n${readme.slice(end)}`;
}

/** Inline Markdown without its marks. */
export const plain = (text: string): string => text.replaceAll(/`|\*\*/g, '');
