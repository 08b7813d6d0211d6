// A robot's scoring subsystem in its control loop, with a report of illegal requests for the drivers' monitor.

import assert from 'node:assert/strict';
import { createInstance } from 'statefleet';
import { scorer } from './machine.js';

const LOOP_MS = 20;

const hardware = { rollersOn: false, beamBroken: false, piecesScored: 0 };
const subsystem = createInstance(scorer, {
  guards: { hasPiece: () => hardware.beamBroken },
  actions: {
    startRollers() {
      hardware.rollersOn = true;
    },
    stopRollers() {
      hardware.rollersOn = false;
    },
    release() {
      hardware.beamBroken = false;
      hardware.piecesScored++;
    },
  },
});

function runLoops(count: number): void {
  for (let loop = 0; loop < count; loop++) {
    subsystem.advance(LOOP_MS);
    subsystem.tick();
  }
}

// The driver asks twice to score with nothing on board, then picks up a piece.
subsystem.send('score');
subsystem.send('score');
subsystem.send('intake');
runLoops(5);
assert.ok(subsystem.matches('intaking') && hardware.rollersOn);
hardware.beamBroken = true;
runLoops(1);
assert.equal(subsystem.state, 'holding');

// The arm rises a little on each loop. Another intake is illegal meanwhile.
subsystem.send('score');
runLoops(2);
assert.equal(subsystem.fields.armDegrees[0], 60);
subsystem.send('intake');
runLoops(3);
assert.equal(subsystem.state, 'idle');
assert.deepEqual(hardware, { rollersOn: false, beamBroken: false, piecesScored: 1 });

const report = subsystem.rejections();
assert.deepEqual(report, [
  { state: 'idle', event: 'score', count: 2 },
  { state: { scoring: 'raising' }, event: 'intake', count: 1 },
]);
console.table(report);
