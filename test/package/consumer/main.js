// Prints a report. Runs in Node, Bun and Deno.

import { useFormats } from './formats.js';
import { simulate } from './scenario.js';

console.log(JSON.stringify({ ...simulate(), formats: useFormats() }));
