export { analyze } from './analyze.js';
export type { Departure } from './departure.js';
export type { DiagramOptions } from './diagram.js';
export { toDot } from './dot.js';
export { explain } from './explain.js';
export type { Finding } from './finding.js';
export { toMermaid } from './mermaid.js';
export type { Prospect } from './prospect.js';
export { why } from './why.js';
