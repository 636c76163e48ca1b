console.log(`thread ${require('node:worker_threads').workerData}`);
