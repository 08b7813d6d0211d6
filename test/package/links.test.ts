// The installed manual is read from disk, so all that it links to must be in the package.

import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { JSDOM } from 'jsdom';
import { marked } from 'marked';
import { expect, inject, onTestFinished, test } from 'vitest';
import { makeFolder, removeFolder } from './support/install.js';

const elementsOf = (page, selector) => [
  ...JSDOM.fragment(marked.parse(readFileSync(page, 'utf8'))).querySelectorAll(selector),
];

/** As GitHub and editors make them from headings: a repeated one gets a number. */
function anchorsOf(page) {
  const slugs = elementsOf(page, 'h1, h2, h3, h4, h5, h6').map(({ textContent }) =>
    textContent
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
  return slugs.map((slug, index) => {
    const earlier = slugs.slice(0, index).filter((other) => other === slug).length;
    return earlier ? `${slug}-${earlier}` : slug;
  });
}

function resolves(root, page, link) {
  const [path, anchor] = link.split('#').map(decodeURIComponent);
  const target = path ? resolve(dirname(page), path) : page;
  if (relative(root, target).startsWith('..') || !existsSync(target)) return false;
  return !anchor || (target.endsWith('.md') && anchorsOf(target).includes(anchor));
}

/** The relative links and images of every Markdown file under `root`. */
function linksUnder(root) {
  const pages = readdirSync(root, { recursive: true }).filter((name) => name.endsWith('.md'));
  return pages.flatMap((page) =>
    elementsOf(join(root, page), '[href], [src]')
      .map((element) => element.getAttribute('href') ?? element.getAttribute('src'))
      .filter((link) => !URL.canParse(link))
      .map((link) => ({ page, link, broken: !resolves(root, join(root, page), link) })),
  );
}

test('every relative link and anchor in the installed package resolves', () => {
  const links = linksUnder(join(inject('project'), 'node_modules/statefleet'));
  expect(links.filter(({ broken }) => broken)).toEqual([]);
  expect(links.map(({ link }) => link)).toEqual(expect.arrayContaining(['docs/demo.png', 'guide.md#reuse']));
});

test('a missing file, image or heading and a way out of the package are each noticed', () => {
  const root = makeFolder();
  onTestFinished(() => removeFolder(root));
  mkdirSync(join(root, 'docs'));
  writeFileSync(join(root, 'docs/page.md'), '# The `send` call\n# Twice\n# Twice\n```\n# code\n```\n[up](../a.md)');
  const good = '[a](docs) [b](docs/page.md#the-send-call) [c](docs/page.md#twice-1) `[d](quoted.md)`';
  writeFileSync(join(root, 'a.md'), `${good} ![e](e.png) [f](docs/page.md#code) [g](#twice) [h](..) [i]\n\n[i]: i.md`);
  const broken = linksUnder(root).filter((link) => link.broken);
  expect(broken.map(({ link }) => link)).toEqual(['e.png', 'docs/page.md#code', '#twice', '..', 'i.md']);
});
