import { type Family, onBackends, type Row } from '../harness/model.js';
import { staged } from '../harness/staged.js';
import { battle } from '../models/battle.js';
import { contagion } from '../models/contagion.js';
import { fire } from '../models/fire.js';
import { type Model, trialOf } from '../models/model.js';
import { queue } from '../models/queue.js';

function rowOf<Answer>(name: string, title: string, model: Model<Answer>): Row {
  const measure = (contender: Parameters<typeof trialOf>[1]) => staged(() => trialOf(model, contender));
  return { id: `model/${name}`, title, nodeOnly: true, contenders: { ...onBackends(measure), hand: measure('hand') } };
}

export const models: Family = {
  title: 'Whole models',
  unit: 'ms a run',
  note:
    'Setting up is not timed. The fire must burn the same number of trees in the same steps as a separate search, the ' +
    'epidemic reach its final size in theory, and the queue wait as Erlang C says. The battle runs 300 frames with ' +
    'homing shots, to within 10% of a known count of kills; both sides find foes by the same spatial hash.',
  rows: [
    rowOf('fire', 'a forest fire on a million cells', fire),
    rowOf('epidemic', 'an epidemic on a network of 500,000', contagion),
    rowOf('battle', 'a battle of 20,000 units', battle),
    rowOf('queue', 'an M/M/10 queue, 200,000 customers', queue),
  ],
};
