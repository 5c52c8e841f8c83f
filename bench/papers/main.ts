import { dataDirArgument, readRecordings, readSeries } from '../data.js';
import { chmmAgainstRivals } from './chmm.js';
import { localForecasting } from './local.js';
import { weightedAgainstTextbook } from './weighted.js';

const dataDir = dataDirArgument();
localForecasting(readRecordings(dataDir));
chmmAgainstRivals('Power demand', readSeries(dataDir, 'power-demand-1997.txt'));
chmmAgainstRivals('Exchange rate', readSeries(dataDir, 'exchange-rate-chf.csv'));
weightedAgainstTextbook(readSeries(dataDir, 'temperature-melbourne.csv'));
