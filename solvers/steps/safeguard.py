from .ncqnm import Safeguarded as Safeguarded
