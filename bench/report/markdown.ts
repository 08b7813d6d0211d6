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

export function toMarkdown(blocks: readonly Block[]): string {
  return `<!-- Written by npm run bench; its text is in bench/. -->\n\n${blocks.flatMap(write).join('\n\n')}\n`;
}

/** Inline Markdown without its marks. */
export const plain = (text: string): string => text.replaceAll(/`|\*\*/g, '');
