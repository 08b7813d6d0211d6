// The figures and the diagram beside the map.

import { toMermaid } from 'statefleet/inspect';
import { COLOURS } from './draw.js';
import { agent, STATES } from './machine.js';
import type { Agents } from './world.js';

export const element = <T extends HTMLElement>(id: string): T => document.getElementById(id) as T;

const rows = STATES.map((state) => {
  const row = element<HTMLTableElement>('counts').insertRow();
  row.style.setProperty('--colour', COLOURS[state]);
  row.appendChild(document.createElement('th')).textContent = state;
  return { state, row, count: row.insertCell() };
});

export function showFleet(agents: Agents): void {
  const counts = agents.counts();
  for (const { state, row, count } of rows) {
    count.textContent = counts[state].toLocaleString('en');
    row.style.setProperty('--share', `${(100 * counts[state]) / agents.size}%`);
  }
  element('clock').textContent = `${(agents.now / 1000).toFixed(1)} s`;
  element<HTMLInputElement>(agents.backend).checked = true;
}

const SAMPLES = 30;
const recentMs = new Map<string, number[]>();

/** Runs `work`, and shows the median of its recent times in the element with this id. */
export function timed(id: string, work: () => void): void {
  const startMs = performance.now();
  work();
  const times = [performance.now() - startMs, ...(recentMs.get(id) ?? [])].slice(0, SAMPLES);
  recentMs.set(id, times);
  element(id).textContent = `${times.toSorted((a, b) => a - b)[times.length >> 1].toFixed(1)} ms`;
}

export async function showDiagram(): Promise<void> {
  // Mermaid is far larger than the rest of the page, so the map does not wait for it.
  const { default: mermaid } = await import('mermaid');
  const fontFamily = getComputedStyle(document.body).fontFamily;
  const themeVariables = {
    darkMode: true,
    primaryTextColor: '#e6eaf2',
    lineColor: '#8d99b0',
    edgeLabelBackground: '#0b0f1a',
  };
  const themeCSS = '.node rect.basic, .node rect.outer { fill: #141b2d; stroke: var(--colour); stroke-width: 3px }';
  mermaid.initialize({ startOnLoad: false, theme: 'base', fontFamily, themeVariables, themeCSS });
  element('diagram').innerHTML = (await mermaid.render('chart', toMermaid(agent))).svg;
  for (const node of element('diagram').querySelectorAll<SVGElement>('.node')) {
    const state = STATES.find((name) => node.textContent?.trim().startsWith(name));
    if (state) node.style.setProperty('--colour', COLOURS[state]);
  }
}
