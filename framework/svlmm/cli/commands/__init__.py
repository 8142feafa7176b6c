"""One module a command."""

# A command's module is imported only to run it, so its summary stands here.
SUMMARIES = {
    "run": "Calibrate, compare every pricer, and write a report.",
    "generate": "Go from a market to a validated set of scenarios.",
    "validate": "Judge a vendor's model or scenarios against a policy.",
    "calibrate": "Fit the model to a market.",
    "price": "Price swaptions with a model.",
    "compare": "Judge every pricer against every other.",
    "market": "Show how market files are read.",
    "batch": "Recalibrate under many stresses.",
    "simulate": "Write a file of scenarios.",
    "value": "Value products on a model or on scenarios.",
    "check-scenarios": "Test anyone's file of scenarios.",
    "plugins": "List the installed methods, or check one.",
}
