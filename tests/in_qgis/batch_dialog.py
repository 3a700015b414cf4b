"""Fill the model's batch dialog with the JSON rows in argv, and press Run.

It needs a process of its own: without QGIS's event loop, the dialog's progress task never ends.
"""

import json
import os
import sys
import time

from qgis.core import QgsApplication, QgsProcessingContext

from waterwright.processing_provider.provider import WaterwrightProvider


def run_batch(model, rows):
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    dialog = BatchAlgorithmDialog(model)
    panel, context = dialog.mainWidget(), QgsProcessingContext()
    panel.checkLoadLayersOnCompletion.setChecked(False)
    panel.addRow(len(rows) - 1)
    for row, values in enumerate(rows):
        for name, value in values.items():
            column = panel.parameter_to_column[name]
            if model.parameterDefinition(name).isDestination():
                panel.tblParameters.cellWidget(row + 1, column).setValue(value)
            else:
                panel.wrappers[row][column].setParameterValue(value, context)
    dialog.show()  # a hidden one deletes itself when it ends
    dialog.runAlgorithm()
    while not dialog.runButton().isEnabled():  # later QGIS runs the rows in the background
        QgsApplication.processEvents()
        time.sleep(0.01)
    os._exit(0)


if __name__ == "__main__":
    application = QgsApplication([], True)
    application.initQgis()
    sys.path.append(os.path.join(QgsApplication.pkgDataPath(), "python", "plugins"))
    from processing.core.ProcessingConfig import ProcessingConfig

    ProcessingConfig.initialize()
    provider = WaterwrightProvider()
    provider.register()
    run_batch(provider.algorithm("designfromlines").create(), json.loads(sys.argv[1]))
