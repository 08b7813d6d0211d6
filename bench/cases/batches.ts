import { sizedRow, timedFlat, USUAL } from '../flat/rows.js';
import { randomTable } from '../flat/tables.js';
import { type Family, SIZE } from '../harness/model.js';

export const headline = {
  broadcast: sizedRow('batch/broadcast', '`broadcast`', 'broadcast', SIZE),
  sendEach: sizedRow('batch/sendEach', '`sendEach`', 'sendEach', SIZE, [...USUAL, 'input']),
  sendBatch: sizedRow('batch/sendBatch', '`sendBatch`, random ids', 'sendBatch', SIZE, [...USUAL, 'input']),
};

const rejecting = [25, 75].flatMap((percent) =>
  (['broadcast', 'sendEach', 'sendBatch'] as const).map((call) => ({
    id: `rejected/${call}/${percent}%`,
    title: `\`${call}\`, ${percent}% rejected`,
    contenders: timedFlat(call, { table: () => randomTable(8, 8, percent / 100) }),
  })),
);

export const batches: Family = {
  title: 'Batches',
  unit: 'ns an event',
  note:
    'The machine accepts every event in every state, except in the rows that say otherwise. ' +
    'statefleet counts rejections by state and event; the hand loop does not notice them.',
  rows: [...Object.values(headline), ...rejecting],
};
