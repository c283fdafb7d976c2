import { coinsSuite } from './store/coins.ts';
import { confidentialSuite } from './store/confidential.ts';
import { failuresSuite } from './store/failures.ts';
import { recordsSuite } from './store/records.ts';
import { runningSuite } from './store/running.ts';
import { tradesSuite } from './store/trades.ts';
import { upgradesSuite } from './store/upgrades.ts';
import { readyDesk } from './support.ts';

/** What must hold on every database. `database` gives the variables for an empty one. */
export function storeSuite(database) {
  const start = async (env) => readyDesk({ ...(await database()), ...env });
  tradesSuite(start);
  failuresSuite(start, database);
  recordsSuite(start);
  confidentialSuite(start);
  upgradesSuite(start, database);
  runningSuite(start, database);
  coinsSuite(start, database);
}
