import { execFileSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { expectedShares } from '../../bench/cases/epidemic.js';
import { liveOneDay, startEpidemic } from '../../examples/epidemic/machine.js';
import { BACKENDS } from '../support/backends.js';

describe('the epidemic', () => {
  test('npm start runs a million agents on WebAssembly to their endemic state', () => {
    const output = execFileSync('npm', ['start', '--silent'], { encoding: 'utf8' });
    expect(output).toContain('1,000,000 agents, backend: wasm');
    expect(output).toMatch(/million agent-days a second/);
    const lastDay = /^ +360 (.*)$/m.exec(output)[1].replaceAll(',', '').trim().split(/ +/).map(Number);
    expect(lastDay.reduce((a, b) => a + b)).toBe(1_000_000);
    expect(lastDay[0] / 1_000_000).toBeCloseTo(0.364, 2);
  });

  test('both backends follow the expected course, and agree exactly', () => {
    const SIZE = 50_000;
    const [wasm, js] = BACKENDS.map((backend) => {
      const agents = startEpidemic(SIZE, backend, 0.1);
      const risks = Array.from({ length: 80 }, () => liveOneDay(agents));
      return { risks, counts: Object.values(agents.counts()) };
    });
    expect(js).toEqual(wasm);
    expect(wasm.counts.map((count) => count / SIZE)).toEqual(
      expectedShares(wasm.risks).map((share) => expect.closeTo(share, 2)),
    );
  });
});
