export { fromSCXML } from './read.js';
