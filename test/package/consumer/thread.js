// Begins on the main thread of Node, and finishes on another.

import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { begin, finish } from './scenario.js';

if (isMainThread) {
  const snapshot = begin();
  const worker = new Worker(new URL(import.meta.url), { workerData: snapshot, transferList: [snapshot.buffer] });
  worker.on('message', (report) => console.log(JSON.stringify({ ...report, transferred: snapshot.byteLength === 0 })));
} else {
  parentPort.postMessage(finish(workerData));
}
