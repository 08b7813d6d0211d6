// Serves the ledger until it is killed, or its parent has gone.

import { connect } from '@nats-io/transport-node';
import { serveFleet } from 'statefleet/nats';
import { actors, ledger } from './ledger.mjs';

const { servers, ...options } = JSON.parse(process.argv[2]);
process.stdin.on('end', () => process.exit()).resume();
const connection = await connect({ servers, reconnectTimeWait: 50, maxReconnectAttempts: -1 });
const onError = (error) => console.log(`error ${error.code} ${error.message}`);
const worker = await serveFleet(ledger, { connection, actors, onError, checkpointBytes: 20_000, ...options });
setInterval(() => console.log(`serving ${worker.metrics().length}`), 50);
