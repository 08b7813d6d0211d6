import { trackPresence } from './presence.js';

const at = (time: string): number => Date.parse(`2026-03-01T${time}Z`);

const { devices, outages, replay } = trackPresence(at('09:00:00'));
replay([
  { timeMs: at('09:00:05'), serial: 'TH-4471', event: 'ping' },
  { timeMs: at('09:00:20'), serial: 'TH-0932', event: 'ping' },
  { timeMs: at('09:00:40'), serial: 'GW-0007', event: 'ping' },
  { timeMs: at('09:01:10'), serial: 'TH-4471', event: 'ping' },
  { timeMs: at('09:01:30'), serial: 'GW-0007', event: 'bye' },
  { timeMs: at('09:02:30'), serial: 'TH-0932', event: 'ping' },
]);
devices.advanceTo(at('09:03:00'));

for (const [serial, timeMs] of outages) console.log(`${serial} timed out at ${new Date(timeMs).toISOString()}`);
console.log(`online: ${devices.select('online').join(', ')}`);
