export { type AppInsightsSinkOptions, appInsightsSink } from './app-insights-sink.ts';
