import { report } from './report.js';
import { begin } from './scenario.js';

report(
  () =>
    new Promise((resolve, reject) => {
      const worker = new Worker('./worker.js', { type: 'module' });
      const snapshot = begin();
      worker.onerror = (event) => reject(event.message);
      worker.onmessage = (event) => resolve({ ...event.data, transferred: snapshot.byteLength === 0 });
      worker.postMessage(snapshot, [snapshot.buffer]);
    }),
);
