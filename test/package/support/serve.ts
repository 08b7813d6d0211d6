import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { extname, join } from 'node:path';
import { json } from 'node:stream/consumers';

const TYPES = { '.html': 'text/html', '.js': 'text/javascript', '.wasm': 'application/wasm' };

/** Serves a folder on the loopback address. `report` resolves to the first JSON that a page posts to /report. */
export async function serve(folder, headers = {}) {
  let resolveReport;
  const report = new Promise((resolve) => {
    resolveReport = resolve;
  });
  const server = createServer(async (request, response) => {
    try {
      const { pathname } = new URL(request.url, 'http://localhost');
      if (pathname === '/report') {
        resolveReport(await json(request));
        response.end();
      } else {
        const body = await readFile(join(folder, pathname));
        response.writeHead(200, { 'content-type': TYPES[extname(pathname)], ...headers }).end(body);
      }
    } catch {
      response.writeHead(404).end();
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  return { port, url: `http://127.0.0.1:${port}`, report, close: () => server.close().closeAllConnections() };
}
