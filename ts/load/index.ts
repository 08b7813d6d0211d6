export { fromJSON } from './read.js';
export { toJSON } from './write.js';
