export { fromJSON, type JSONOptions } from './read.js';
export { toJSON } from './write.js';
