// `npm start -- ARGS`: npm moves to the project's root, but gt must run where the person is.
if (process.env.INIT_CWD) process.chdir(process.env.INIT_CWD);
await import("../dist/main.cjs");
