import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';

/** Writes `<folder>/index.html`, which loads one script, and returns its path on the server. */
export function writePage(project, folder, script) {
  writeFileSync(join(project, folder, 'index.html'), `<!doctype html><script type="module" src="${script}"></script>`);
  return `/${folder}/index.html`;
}

/** Bundles the first script into a page, with the others beside it. Returns the path of the page. */
export function bundlePage(project, folder, ...scripts) {
  buildSync({ absWorkingDir: project, entryPoints: scripts, bundle: true, outdir: folder });
  return writePage(project, folder, scripts[0]);
}
