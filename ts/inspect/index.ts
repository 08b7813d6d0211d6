export { analyze } from './analyze.js';
export type { DiagramOptions } from './diagram.js';
export { toDot } from './dot.js';
export type { Finding } from './finding.js';
export { toMermaid } from './mermaid.js';
