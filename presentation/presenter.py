"""What a result asks of this layer. `analysis.presented` is the only way here from below."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..analysis.comparison.results import Comparison, Result
from ..analysis.studies.advise.advising import Advice
from ..analysis.studies.budget.results import Budget
from ..analysis.studies.review.results import Review
from ..analysis.studies.stock.results import Stock
from ..analysis.studies.stress_and_rank import Ranking, StressTest
from ..analysis.studies.sweep import Sweep
from ..analysis.studies.whatif import WhatIf
from .files.folder import OutputFolder
from .fits.changes import adoption_cautions
from .fits.files import snippet
from .fits.questions import flags_of, questions_text, reading_notes
from .fits.verdicts import cautions
from .notebook.tables import as_html
from .wording import plans, policy_names, verdicts
from .wording.budget import budget_verdict
from .wording.limits import breach_warnings
from .wording.practice_symptoms import practice_warnings
from .wording.review import review_verdict, row_in_words
from .wording.safety import STOPPED_PM_CAVEAT, may_stop_pm
from .wording.starvation import starvation_warnings
from .wording.stock import stock_verdict
from .wording.whatif import whatif_verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Presenter:
    output_folder = OutputFolder
    html = staticmethod(as_html)
    fit_notes = staticmethod(reading_notes)
    fit_questions = staticmethod(questions_text)
    fit_flags = staticmethod(flags_of)
    fit_cautions = staticmethod(cautions)
    fit_snippet = staticmethod(snippet)
    adoption_cautions = staticmethod(adoption_cautions)
    policy_name = staticmethod(policy_names.plain_name)
    practice_warnings = staticmethod(practice_warnings)
    review_row = staticmethod(row_in_words)
    step = staticmethod(plans.step_in_words)
    purchase = staticmethod(plans.purchase_in_words)
    alternative = staticmethod(plans.option_in_words)

    @staticmethod
    def verdict(result: Result) -> str:
        match result:
            case Advice():
                return verdicts.advice_verdict(result)
            case Budget():
                return budget_verdict(result)
            case Comparison():
                return verdicts.comparison_verdict(result) + f" {STOPPED_PM_CAVEAT}" * may_stop_pm(result)
            case Stock():
                return stock_verdict(result)
            case Review():
                return review_verdict(result)
            case WhatIf():
                return whatif_verdict(result)
            case Sweep():
                return verdicts.sweep_verdict(result)
            case StressTest():
                return verdicts.cases_verdict(result, "the most robust", "cases")
            case Ranking():
                return verdicts.cases_verdict(result, "first", "plants")
        raise TypeError(f"no verdict for a {type(result).__name__}")

    @staticmethod
    def warnings(result: Result) -> Iterator[str]:
        """Those that follow from a finished study."""
        yield from breach_warnings(result)
        yield from starvation_warnings(result)
        yield from practice_warnings(result._study.scenario, result._study.specs)

    @staticmethod
    def figure(result: object) -> "Figure":
        from .notebook.charts import figure_of  # Matplotlib takes a second to load

        return figure_of(result)
