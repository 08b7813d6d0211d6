// A year of an epidemic among a million agents: `npm start`.

import assert from 'node:assert/strict';
import { INFECTIONS_A_DAY, liveOneDay, startEpidemic } from './machine.js';

const SIZE = 1_000_000;
const DAYS = 360;

const row = (cells: (string | number)[]): string =>
  cells.map((cell) => cell.toLocaleString('en-US').padStart(13)).join('');

const agents = startEpidemic(SIZE);
console.log(`${SIZE.toLocaleString('en-US')} agents, backend: ${agents.backend}`);
if (agents.fallbackReason) console.log(agents.fallbackReason);
console.log(row(['day', ...Object.keys(agents.counts())]));

let elapsedMs = 0;
for (let day = 1; day <= DAYS; day++) {
  const startMs = performance.now();
  liveOneDay(agents);
  elapsedMs += performance.now() - startMs;
  if (day % 30 === 0) console.log(row([day, ...Object.values(agents.counts())]));
}

const dayMs = elapsedMs / DAYS;
console.log(`${dayMs.toFixed(2)} ms a day: ${Math.round(SIZE / dayMs / 1000)} million agent-days a second`);

// The disease settles where each case, infectious for 7 days, causes one more.
const predictedShare = 1 / (INFECTIONS_A_DAY * 7);
const share = agents.count('susceptible') / SIZE;
console.log(`Susceptible: ${(100 * share).toFixed(1)}%. Theory predicts about ${Math.round(100 * predictedShare)}%.`);
assert.ok(Math.abs(share - predictedShare) < 0.02, 'the epidemic should settle at its endemic state');
