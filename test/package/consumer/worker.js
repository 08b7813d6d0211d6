import { finish } from './scenario.js';

addEventListener('message', (event) => postMessage(finish(event.data)));
