"""Who may use each route, by each method. A route that is missing here fails the tests.

The study is open to named members: the editor and the viewer, but not `unnamed`, who is also an editor of the
lab. The outsider owns another lab. The guest does too, and has opened a read-only link. So has the link
holder, who has no account.
"""

CAST = ("owner", "editor", "viewer", "unnamed", "outsider", "guest", "link_holder", "stranger")
OK, FORBIDDEN, HIDDEN, SIGN_IN = "let in", "forbidden", "hidden", "asked to sign in"

# fmt: off
#                  owner   editor     viewer     unnamed    outsider guest      link holder stranger
ANYONE =          (OK,     OK,        OK,        OK,        OK,      OK,        OK,         OK)
SIGNED_IN =       (OK,     OK,        OK,        OK,        OK,      OK,        SIGN_IN,    SIGN_IN)
ANY_EDITOR =      (OK,     OK,        FORBIDDEN, OK,        OK,      OK,        SIGN_IN,    SIGN_IN)
ANY_OWNER =       (OK,     FORBIDDEN, FORBIDDEN, FORBIDDEN, OK,      OK,        SIGN_IN,    SIGN_IN)
LAB_MEMBER =      (OK,     OK,        OK,        OK,        HIDDEN,  HIDDEN,    SIGN_IN,    SIGN_IN)
LAB_EDITOR =      (OK,     OK,        HIDDEN,    OK,        HIDDEN,  HIDDEN,    SIGN_IN,    SIGN_IN)
LAB_OWNER =       (OK,     FORBIDDEN, FORBIDDEN, FORBIDDEN, HIDDEN,  HIDDEN,    SIGN_IN,    SIGN_IN)
RESULTS =         (OK,     OK,        OK,        HIDDEN,    HIDDEN,  OK,        OK,         SIGN_IN)
READ =            (OK,     OK,        OK,        HIDDEN,    HIDDEN,  FORBIDDEN, SIGN_IN,    SIGN_IN)
EDIT =            (OK,     OK,        FORBIDDEN, HIDDEN,    HIDDEN,  FORBIDDEN, SIGN_IN,    SIGN_IN)
EDIT_ON_RESULTS = (OK,     OK,        FORBIDDEN, HIDDEN,    HIDDEN,  FORBIDDEN, FORBIDDEN,  SIGN_IN)
MANAGE =          (OK,     FORBIDDEN, FORBIDDEN, HIDDEN,    HIDDEN,  FORBIDDEN, SIGN_IN,    SIGN_IN)
MANAGE_BINNED =   (OK,     FORBIDDEN, FORBIDDEN, HIDDEN,    HIDDEN,  HIDDEN,    SIGN_IN,    SIGN_IN)
ITS_MAKER =       (OK,     HIDDEN,    HIDDEN,    HIDDEN,    HIDDEN,  HIDDEN,    SIGN_IN,    SIGN_IN)
NOBODY =          (HIDDEN, HIDDEN,    HIDDEN,    HIDDEN,    HIDDEN,  HIDDEN,    HIDDEN,     HIDDEN)
# A token knows nothing of links.
API_READ =        (OK,     OK,        OK,        HIDDEN,    HIDDEN,  HIDDEN,    SIGN_IN,    SIGN_IN)
API_EDIT =        (OK,     OK,        FORBIDDEN, HIDDEN,    HIDDEN,  HIDDEN,    SIGN_IN,    SIGN_IN)
API_MANAGE =      (OK,     FORBIDDEN, FORBIDDEN, HIDDEN,    HIDDEN,  HIDDEN,    SIGN_IN,    SIGN_IN)
# fmt: on

GET, POST, PUT, PATCH, DELETE = "GET", "POST", "PUT", "PATCH", "DELETE"

RULES = {
    # Accounts
    "health": {GET: ANYONE},
    "setup": {GET: NOBODY, POST: NOBODY},
    "sign_in": {GET: ANYONE, POST: ANYONE},
    "forgot_password": {GET: ANYONE, POST: ANYONE},
    "reset_password": {GET: ANYONE, POST: ANYONE},
    "join": {GET: ANYONE, POST: ANYONE},
    "sign_out": {POST: ANYONE},
    "institution": {POST: NOBODY},
    "institution_done": {GET: NOBODY},
    "account": {GET: SIGNED_IN, POST: SIGNED_IN},
    "change_password": {GET: SIGNED_IN, POST: SIGNED_IN},
    "tokens": {GET: SIGNED_IN, POST: SIGNED_IN},
    "disconnect_institution": {POST: SIGNED_IN},
    "revoke_token": {POST: ITS_MAKER},
    # Labs
    "labs": {GET: SIGNED_IN},
    "new_lab": {GET: ANY_OWNER, POST: ANY_OWNER},
    "lab": {GET: LAB_MEMBER},
    "leave_lab": {POST: LAB_MEMBER},
    "rename_lab": {GET: LAB_OWNER, POST: LAB_OWNER},
    "invite": {POST: LAB_OWNER},
    "withdraw_invitation": {POST: LAB_OWNER},
    "change_role": {POST: LAB_OWNER},
    "remove_member": {POST: LAB_OWNER},
    "reset_link": {POST: LAB_OWNER},
    "load_demos": {POST: LAB_EDITOR},
    # Studies
    "studies": {GET: SIGNED_IN},
    "new_study": {GET: ANY_EDITOR, POST: ANY_EDITOR},
    "import_study": {GET: ANY_EDITOR, POST: ANY_EDITOR},
    "study": {GET: RESULTS},
    "edit_study": {GET: EDIT, POST: EDIT},
    "new_subject": {GET: EDIT, POST: EDIT},
    "subject": {GET: EDIT, POST: EDIT},
    "export_study": {GET: EDIT, POST: EDIT},
    "study_archive": {GET: EDIT},
    # Sharing and the bin
    "sharing": {GET: READ},
    "audit_trail": {GET: READ},
    "set_audience": {POST: MANAGE},
    "create_link": {POST: MANAGE},
    "revoke_link": {POST: MANAGE},
    "delete_study": {POST: MANAGE},
    "open_link": {GET: ANYONE},
    "bin": {GET: SIGNED_IN},
    "empty_bin": {POST: SIGNED_IN},
    "restore_study": {POST: MANAGE_BINNED},
    "delete_subject": {POST: EDIT},
    "restore_subject": {POST: EDIT},
    "delete_recording": {POST: EDIT},
    "restore_recording": {POST: EDIT},
    # Jobs and uploads
    "job_progress": {GET: READ},
    "cancel_job": {POST: EDIT},
    "retry_job": {POST: EDIT},
    "update_recording": {POST: EDIT},
    "update_study": {POST: EDIT},
    "begin_upload": {POST: EDIT},
    "add_files_to_recording": {POST: EDIT},
    "add_files_to_upload": {POST: EDIT},
    "confirm_upload": {POST: EDIT},
    "discard_upload": {POST: EDIT},
    "answer_proposal": {POST: EDIT},
    "take_for_recording": {POST: EDIT},
    "redesign_proposal": {POST: EDIT},
    "dismiss_proposal": {POST: EDIT},
    "upload": {GET: EDIT},
    "upload_chunk": {PUT: EDIT},
    "import_proposal": {GET: EDIT, POST: EDIT},
    # Recordings
    "recording": {GET: READ},
    "original": {GET: READ},
    "references": {GET: READ},
    "waveform": {GET: READ},
    "waveform_figure": {GET: READ},
    "waveform_stretches": {GET: READ},
    "calibration_points": {GET: READ},
    "channels": {GET: READ, POST: EDIT},
    "methods": {GET: READ, POST: EDIT},
    "line": {GET: READ, POST: EDIT},
    "calibration": {GET: READ, POST: EDIT},
    "study_calibration": {GET: READ, POST: EDIT},
    "edit_recording": {GET: EDIT, POST: EDIT},
    "clock": {GET: EDIT, POST: EDIT},
    "add_annotation": {GET: EDIT, POST: EDIT},
    "edit_annotation": {GET: EDIT, POST: EDIT},
    "import_to_recording": {GET: EDIT, POST: EDIT},
    "import_to_study": {GET: EDIT, POST: EDIT},
    "answer": {POST: EDIT},
    "delete_annotation": {POST: EDIT},
    "delete_annotations": {POST: EDIT},
    "convert_note": {POST: EDIT},
    "choose_methods": {POST: EDIT},
    "choose_aortic": {POST: EDIT},
    "activate_calibration": {POST: EDIT},
    "deactivate_calibration": {POST: EDIT},
    "carry_calibration": {POST: EDIT},
    # Results
    "trends": {GET: RESULTS},
    "trends_figure": {GET: RESULTS},
    "export_beats": {GET: RESULTS},
    "recording_responses": {GET: RESULTS},
    "study_responses": {GET: RESULTS},
    "recording_report": {GET: RESULTS},
    "study_report": {GET: RESULTS},
    "recording_agreement": {GET: RESULTS, POST: EDIT_ON_RESULTS},
    "study_agreement": {GET: RESULTS, POST: EDIT_ON_RESULTS},
    # The API
    "api_docs": {GET: ANYONE},
    "recording_snippet": {GET: READ},
    "study_snippet": {GET: READ},
    "api:openapi-json": {GET: ANYONE},
    "api:api-root": {GET: NOBODY},
    "api:get_me": {GET: SIGNED_IN},
    "api:list_studies": {GET: SIGNED_IN},
    "api:list_methods": {GET: SIGNED_IN},
    "api:create_study": {POST: ANY_EDITOR},
    "api:delete_study": {DELETE: API_MANAGE},
    "api:restore_study": {POST: API_MANAGE},
    "api:get_study": {GET: API_READ},
    "api:list_subjects": {GET: API_READ},
    "api:get_subject": {GET: API_READ},
    "api:list_recordings": {GET: API_READ},
    "api:get_recording": {GET: API_READ},
    "api:download_original": {GET: API_READ},
    "api:list_references": {GET: API_READ},
    "api:get_reference": {GET: API_READ},
    "api:list_infusions": {GET: API_READ},
    "api:get_infusion": {GET: API_READ},
    "api:list_periods": {GET: API_READ},
    "api:get_period": {GET: API_READ},
    "api:list_exclusions": {GET: API_READ},
    "api:get_exclusion": {GET: API_READ},
    "api:list_notes": {GET: API_READ},
    "api:get_note": {GET: API_READ},
    "api:list_analyses": {GET: API_READ},
    "api:list_jobs": {GET: API_READ},
    "api:get_job": {GET: API_READ},
    "api:list_calibrations": {GET: API_READ},
    "api:get_calibration": {GET: API_READ},
    "api:review_calibration": {GET: API_READ},
    "api:get_points": {GET: API_READ},
    "api:list_study_calibrations": {GET: API_READ},
    "api:get_beats": {GET: API_READ},
    "api:get_trends": {GET: API_READ},
    "api:get_reference_values": {GET: API_READ},
    "api:get_waveform": {GET: API_READ},
    "api:get_line_check": {GET: API_READ},
    "api:get_variation": {GET: API_READ},
    "api:get_recording_agreement": {GET: API_READ},
    "api:get_recording_agreement_table": {GET: API_READ},
    "api:get_study_agreement": {GET: API_READ},
    "api:get_study_agreement_table": {GET: API_READ},
    "api:get_recording_responses": {GET: API_READ},
    "api:get_study_responses": {GET: API_READ},
    "api:list_uploads": {GET: API_READ},
    "api:get_upload": {GET: API_READ},
    "api:get_recording_report": {GET: API_READ},
    "api:get_study_report": {GET: API_READ},
    "api:create_subject": {POST: API_EDIT},
    "api:restore_subject": {POST: API_EDIT},
    "api:restore_recording": {POST: API_EDIT},
    "api:add_references": {POST: API_EDIT},
    "api:add_infusions": {POST: API_EDIT},
    "api:add_periods": {POST: API_EDIT},
    "api:add_exclusions": {POST: API_EDIT},
    "api:add_notes": {POST: API_EDIT},
    "api:analyse_again": {POST: API_EDIT},
    "api:cancel_job": {POST: API_EDIT},
    "api:retry_job": {POST: API_EDIT},
    "api:update_recording": {POST: API_EDIT},
    "api:update_study": {POST: API_EDIT},
    "api:calibrate": {POST: API_EDIT},
    "api:activate_calibration": {POST: API_EDIT},
    "api:deactivate_calibration": {POST: API_EDIT},
    "api:carry_calibration": {POST: API_EDIT},
    "api:calibrate_study": {POST: API_EDIT},
    "api:import_study_subjects": {POST: API_EDIT},
    "api:import_study_references": {POST: API_EDIT},
    "api:import_study_infusions": {POST: API_EDIT},
    "api:import_study_periods": {POST: API_EDIT},
    "api:import_recording_references": {POST: API_EDIT},
    "api:import_recording_infusions": {POST: API_EDIT},
    "api:import_recording_periods": {POST: API_EDIT},
    "api:upload_files": {POST: API_EDIT},
    "api:begin_upload": {POST: API_EDIT},
    "api:confirm_upload": {POST: API_EDIT},
    "api:send_chunk": {PUT: API_EDIT},
    "api:change_study": {PATCH: API_EDIT},
    "api:change_subject": {PATCH: API_EDIT},
    "api:change_recording": {PATCH: API_EDIT},
    "api:settle_channels": {PATCH: API_EDIT},
    "api:answer_reader": {PATCH: API_EDIT},
    "api:change_reference": {PATCH: API_EDIT},
    "api:change_infusion": {PATCH: API_EDIT},
    "api:change_period": {PATCH: API_EDIT},
    "api:change_exclusion": {PATCH: API_EDIT},
    "api:change_note": {PATCH: API_EDIT},
    "api:change_proposal": {PATCH: API_EDIT},
    "api:delete_subject": {DELETE: API_EDIT},
    "api:delete_recording": {DELETE: API_EDIT},
    "api:delete_reference": {DELETE: API_EDIT},
    "api:delete_infusion": {DELETE: API_EDIT},
    "api:delete_period": {DELETE: API_EDIT},
    "api:delete_exclusion": {DELETE: API_EDIT},
    "api:delete_note": {DELETE: API_EDIT},
    "api:discard_upload": {DELETE: API_EDIT},
}


def rule_for(route):
    """For each method that the route takes, how each of the cast fares."""
    rules = [RULES.get(name, {}) for name in route.names]
    return {method: dict(zip(CAST, fates, strict=True)) for rule in rules for method, fates in rule.items()}
