from .study import StudyReport, study_report

__all__ = ["StudyReport", "study_report"]
