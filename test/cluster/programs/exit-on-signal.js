// Loaded ahead of `pgas`, so that a PE can make its whole process exit.

process.on('SIGUSR2', () => process.exit(process.env.FAULT.endsWith('256') ? 256 : 0));
