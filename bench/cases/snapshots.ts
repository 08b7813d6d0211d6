import { type Fleet, restoreFleet } from 'statefleet';
import { machineOf, populate, stateNumbers } from '../flat/fleet.js';
import { copyColumn } from '../flat/hand.js';
import { statesAfter } from '../flat/oracle.js';
import { makeWork } from '../flat/work.js';
import { type Backend, type Family, onBackends, type Row } from '../harness/model.js';
import { expectSame, expectStates, type Trial, timed } from '../harness/trial.js';

const ENTITIES = 10_000_000;

/** A fleet that one batch of random events has scattered over its states, and its snapshot. */
function saved(backend: Backend) {
  const work = makeWork(ENTITIES, [], { atInitial: true });
  const { machine } = machineOf(work);
  const fleet = populate(work, machine, { backend });
  fleet.sendEach(work.codes);
  const restore = (bytes: Uint8Array): Fleet => restoreFleet(machine, bytes, { backend });
  const verify = (restored: Fleet): void => {
    const expected = statesAfter.sendEach(work, work.starts, 1);
    const numberOf = stateNumbers(work.table);
    expectSame('the number of entities', restored.size, ENTITIES);
    expectStates(
      ENTITIES,
      (id) => numberOf(restored.state(id)),
      (id) => expected[id],
    );
  };
  return { fleet, bytes: fleet.snapshot(), restore, verify };
}

function saving(backend: Backend): Trial {
  let { fleet, bytes, restore, verify } = saved(backend);
  return {
    operations: ENTITIES,
    run() {
      bytes = fleet.snapshot();
    },
    verify: () => verify(restore(bytes)),
  };
}

function restoring(backend: Backend): Trial {
  let { fleet, bytes, restore, verify } = saved(backend);
  return {
    operations: ENTITIES,
    run() {
      fleet.dispose();
      fleet = restore(bytes);
    },
    verify: () => verify(fleet),
  };
}

function slicing(): Trial {
  const column = new Uint8Array(ENTITIES).fill(1);
  let copy = new Uint8Array(1);
  return {
    operations: ENTITIES,
    run() {
      copy = column.slice();
    },
    verify: () => expectSame('the first byte not copied', copy.indexOf(0), -1),
  };
}

const row = (id: string, title: string, trialOf: (backend: Backend) => Trial): Row => ({
  id,
  title,
  contenders: {
    ...onBackends((backend) => timed(() => trialOf(backend))),
    hand: timed(slicing),
    copy: copyColumn(ENTITIES),
  },
});

export const snapshots: Family = {
  title: 'Snapshots',
  unit: 'ns an entity',
  note:
    'Ten million entities. The hand loop is `slice()` of the state column, which also has to get new memory. ' +
    'Page faults decide these figures: `slice()` is some twenty times faster when the allocator hands it used pages, ' +
    'while a restored fleet on WebAssembly always gets fresh ones.',
  rows: [row('snapshot/save', '`snapshot`', saving), row('snapshot/restore', '`restoreFleet`', restoring)],
};

export const snapshotSize: Row = {
  id: 'snapshot/size',
  title: 'a snapshot of 10 million',
  nodeOnly: true,
  contenders: {
    wasm() {
      const { bytes, restore, verify } = saved('wasm');
      verify(restore(bytes));
      return [bytes.length / ENTITIES];
    },
  },
};
