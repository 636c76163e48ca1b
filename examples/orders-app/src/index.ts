import { setupLogging } from 'azure-functions-logging';
import './functions/deliveries.js';
import './functions/invoice.js';
import './functions/order.js';
import './functions/pack.js';
import './functions/quote.js';
import './functions/stock.js';
import './functions/sweep.js';

setupLogging({ summary: true, debugOnError: true, capture: { contextLog: true } });
