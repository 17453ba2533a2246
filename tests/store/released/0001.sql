-- `searchlab run demo` on 8 simulated subjects, 6 trials, written by searchlab 0.1.0. Never edit or regenerate it.
BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('v3.2.0.a');
CREATE TABLE searchlab_channels (
	study TEXT NOT NULL, 
	trial INTEGER NOT NULL, 
	channel TEXT NOT NULL, 
	agreement DOUBLE, 
	PRIMARY KEY (study, trial, channel), 
	FOREIGN KEY(study, trial) REFERENCES searchlab_trials (study, trial) ON DELETE CASCADE
)
 WITHOUT ROWID

;
INSERT INTO "searchlab_channels" VALUES('demo',0,'F3',1.0);
INSERT INTO "searchlab_channels" VALUES('demo',0,'F4',0.0);
INSERT INTO "searchlab_channels" VALUES('demo',0,'O1',0.2);
INSERT INTO "searchlab_channels" VALUES('demo',0,'P4',1.0);
INSERT INTO "searchlab_channels" VALUES('demo',1,'F3',1.0);
INSERT INTO "searchlab_channels" VALUES('demo',1,'P4',1.0);
INSERT INTO "searchlab_channels" VALUES('demo',2,'P4',1.0);
INSERT INTO "searchlab_channels" VALUES('demo',3,'Cz',0.0);
INSERT INTO "searchlab_channels" VALUES('demo',3,'F3',1.0);
INSERT INTO "searchlab_channels" VALUES('demo',3,'F4',0.2);
INSERT INTO "searchlab_channels" VALUES('demo',3,'O1',0.2);
INSERT INTO "searchlab_channels" VALUES('demo',3,'P4',1.0);
INSERT INTO "searchlab_channels" VALUES('demo',3,'T8',0.0);
INSERT INTO "searchlab_channels" VALUES('demo',4,'F3',1.0);
INSERT INTO "searchlab_channels" VALUES('demo',4,'P4',1.0);
INSERT INTO "searchlab_channels" VALUES('demo',5,'F3',1.0);
INSERT INTO "searchlab_channels" VALUES('demo',5,'O1',0.2);
INSERT INTO "searchlab_channels" VALUES('demo',5,'P4',1.0);
CREATE TABLE searchlab_findings (
	study TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	content JSON, 
	PRIMARY KEY (study, kind), 
	FOREIGN KEY(study) REFERENCES searchlab_studies (study) ON DELETE CASCADE
);
INSERT INTO "searchlab_findings" VALUES('demo','baselines','[{"name":"band power","channel_count":19,"parameters":286,"validation":{"metric":"balanced_accuracy","value":0.7864583333333333,"interval":[0.6353269809696626,0.8861774803616262],"interval_unit":"subject","interval_units":6,"chance":0.5,"positive":"b","windows":{"balanced_accuracy":0.7864583333333333,"accuracy":0.7864583333333334,"macro_f1":0.786452540487752,"sensitivity":0.78125,"specificity":0.7916666666666666,"precision":0.7894736842105263,"roc_auc":0.8747829861111112,"confusion":[[76,20],[21,75]]},"eeg_trials":{"balanced_accuracy":0.8333333333333333,"accuracy":0.8333333333333334,"macro_f1":0.8330434782608696,"sensitivity":0.7916666666666666,"specificity":0.875,"precision":0.8636363636363636,"roc_auc":0.9270833333333334,"confusion":[[21,3],[5,19]]},"subjects":{"01":0.96875,"02":0.90625,"04":0.6875,"06":0.6875,"07":0.6875,"08":0.78125},"subject_spread":0.12408519418797179,"groups":{"01":0.96875,"02":0.90625,"04":0.6875,"06":0.6875,"07":0.6875,"08":0.78125}},"test":{"metric":"balanced_accuracy","value":0.609375,"interval":[0.11081354258294102,0.951285133964164],"interval_unit":"subject","interval_units":2,"chance":0.5,"positive":"b","windows":{"balanced_accuracy":0.609375,"accuracy":0.609375,"macro_f1":0.571619812583668,"sensitivity":0.3125,"specificity":0.90625,"precision":0.7692307692307693,"roc_auc":0.8232421875,"confusion":[[29,3],[22,10]]},"eeg_trials":{"balanced_accuracy":0.5625,"accuracy":0.5625,"macro_f1":0.45893719806763283,"sensitivity":0.125,"specificity":1.0,"precision":1.0,"roc_auc":0.921875,"confusion":[[8,0],[7,1]]},"subjects":{"03":0.59375,"05":0.625},"subject_spread":0.02209708691207961,"groups":{"03":0.59375,"05":0.625}}},{"name":"tangent space","channel_count":19,"parameters":761,"validation":{"metric":"balanced_accuracy","value":0.5364583333333334,"interval":[0.44427826097367434,0.6262123924004843],"interval_unit":"subject","interval_units":6,"chance":0.5,"positive":"b","windows":{"balanced_accuracy":0.5364583333333334,"accuracy":0.5364583333333334,"macro_f1":0.5363451363451364,"sensitivity":0.5520833333333334,"specificity":0.5208333333333333,"precision":0.5353535353535354,"roc_auc":0.5404730902777778,"confusion":[[50,46],[43,53]]},"eeg_trials":{"balanced_accuracy":0.5625,"accuracy":0.5625,"macro_f1":0.5623100303951367,"sensitivity":0.5833333333333334,"specificity":0.5416666666666667,"precision":0.56,"roc_auc":0.5416666666666666,"confusion":[[13,11],[10,14]]},"subjects":{"01":0.59375,"02":0.5625,"04":0.5,"06":0.5,"07":0.5,"08":0.5625},"subject_spread":0.04153625424453518,"groups":{"01":0.59375,"02":0.5625,"04":0.5,"06":0.5,"07":0.5,"08":0.5625}},"test":{"metric":"balanced_accuracy","value":0.609375,"interval":[0.07505681188774739,0.9677313591862483],"interval_unit":"subject","interval_units":2,"chance":0.5,"positive":"b","windows":{"balanced_accuracy":0.609375,"accuracy":0.609375,"macro_f1":0.5866701110824076,"sensitivity":0.375,"specificity":0.84375,"precision":0.7058823529411765,"roc_auc":0.6083984375,"confusion":[[27,5],[20,12]]},"eeg_trials":{"balanced_accuracy":0.6875,"accuracy":0.6875,"macro_f1":0.6536796536796536,"sensitivity":0.375,"specificity":1.0,"precision":1.0,"roc_auc":0.78125,"confusion":[[8,0],[5,3]]},"subjects":{"03":0.6875,"05":0.53125},"subject_spread":0.11048543456039805,"groups":{"03":0.6875,"05":0.53125}}}]');
INSERT INTO "searchlab_findings" VALUES('demo','correlations','{"trial":1,"channels":["F3","P4"],"by_class":{"a":[[1.0,0.015],[0.015,1.0]],"b":[[1.0,0.006],[0.006,1.0]]}}');
CREATE TABLE searchlab_group_scores (
	study TEXT NOT NULL, 
	trial INTEGER NOT NULL, 
	part TEXT NOT NULL, 
	group_name TEXT NOT NULL, 
	score DOUBLE, 
	PRIMARY KEY (study, trial, part, group_name), 
	FOREIGN KEY(study, trial) REFERENCES searchlab_trials (study, trial) ON DELETE CASCADE
)
 WITHOUT ROWID

;
INSERT INTO "searchlab_group_scores" VALUES('demo',0,'validation','01',1.0);
INSERT INTO "searchlab_group_scores" VALUES('demo',0,'validation','02',0.96875);
INSERT INTO "searchlab_group_scores" VALUES('demo',0,'validation','04',0.75);
INSERT INTO "searchlab_group_scores" VALUES('demo',0,'validation','06',0.9375);
INSERT INTO "searchlab_group_scores" VALUES('demo',0,'validation','07',0.75);
INSERT INTO "searchlab_group_scores" VALUES('demo',0,'validation','08',0.875);
INSERT INTO "searchlab_group_scores" VALUES('demo',1,'validation','01',1.0);
INSERT INTO "searchlab_group_scores" VALUES('demo',1,'validation','02',0.96875);
INSERT INTO "searchlab_group_scores" VALUES('demo',1,'validation','04',0.90625);
INSERT INTO "searchlab_group_scores" VALUES('demo',1,'validation','06',0.9375);
INSERT INTO "searchlab_group_scores" VALUES('demo',1,'validation','07',0.78125);
INSERT INTO "searchlab_group_scores" VALUES('demo',1,'validation','08',0.90625);
INSERT INTO "searchlab_group_scores" VALUES('demo',2,'test','03',0.71875);
INSERT INTO "searchlab_group_scores" VALUES('demo',2,'test','05',0.75);
INSERT INTO "searchlab_group_scores" VALUES('demo',2,'validation','01',1.0);
INSERT INTO "searchlab_group_scores" VALUES('demo',2,'validation','02',0.84375);
INSERT INTO "searchlab_group_scores" VALUES('demo',2,'validation','04',0.78125);
INSERT INTO "searchlab_group_scores" VALUES('demo',2,'validation','06',0.75);
INSERT INTO "searchlab_group_scores" VALUES('demo',2,'validation','07',0.8125);
INSERT INTO "searchlab_group_scores" VALUES('demo',2,'validation','08',0.84375);
INSERT INTO "searchlab_group_scores" VALUES('demo',3,'validation','01',1.0);
INSERT INTO "searchlab_group_scores" VALUES('demo',3,'validation','02',0.96875);
INSERT INTO "searchlab_group_scores" VALUES('demo',3,'validation','04',0.75);
INSERT INTO "searchlab_group_scores" VALUES('demo',3,'validation','06',0.9375);
INSERT INTO "searchlab_group_scores" VALUES('demo',3,'validation','07',0.75);
INSERT INTO "searchlab_group_scores" VALUES('demo',3,'validation','08',0.90625);
INSERT INTO "searchlab_group_scores" VALUES('demo',4,'test','03',0.71875);
INSERT INTO "searchlab_group_scores" VALUES('demo',4,'test','05',0.84375);
INSERT INTO "searchlab_group_scores" VALUES('demo',4,'validation','01',1.0);
INSERT INTO "searchlab_group_scores" VALUES('demo',4,'validation','02',0.96875);
INSERT INTO "searchlab_group_scores" VALUES('demo',4,'validation','04',0.9375);
INSERT INTO "searchlab_group_scores" VALUES('demo',4,'validation','06',0.90625);
INSERT INTO "searchlab_group_scores" VALUES('demo',4,'validation','07',0.84375);
INSERT INTO "searchlab_group_scores" VALUES('demo',4,'validation','08',0.875);
INSERT INTO "searchlab_group_scores" VALUES('demo',5,'validation','01',1.0);
INSERT INTO "searchlab_group_scores" VALUES('demo',5,'validation','02',0.96875);
INSERT INTO "searchlab_group_scores" VALUES('demo',5,'validation','04',0.9375);
INSERT INTO "searchlab_group_scores" VALUES('demo',5,'validation','06',0.90625);
INSERT INTO "searchlab_group_scores" VALUES('demo',5,'validation','07',0.75);
INSERT INTO "searchlab_group_scores" VALUES('demo',5,'validation','08',0.875);
CREATE TABLE searchlab_leases (
	study TEXT NOT NULL, 
	token TEXT NOT NULL, 
	server_started_at DATETIME NOT NULL, 
	PRIMARY KEY (study)
);
CREATE TABLE searchlab_revision (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT searchlab_revision_pkc PRIMARY KEY (version_num)
);
INSERT INTO "searchlab_revision" VALUES('0001');
CREATE TABLE searchlab_settings (
	study TEXT NOT NULL, 
	trial INTEGER NOT NULL, 
	setting TEXT NOT NULL, 
	value TEXT NOT NULL, 
	number DOUBLE, 
	PRIMARY KEY (study, trial, setting), 
	FOREIGN KEY(study, trial) REFERENCES searchlab_trials (study, trial) ON DELETE CASCADE
)
 WITHOUT ROWID

;
INSERT INTO "searchlab_settings" VALUES('demo',0,'channels.bands','theta-alpha-beta+gamma',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',0,'channels.count','4',4.0);
INSERT INTO "searchlab_settings" VALUES('demo',0,'channels.pairs','true',1.0);
INSERT INTO "searchlab_settings" VALUES('demo',0,'features.bands','theta-alpha-beta+gamma',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',0,'features.baseline','none',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',0,'features.frame_zscore','false',0.0);
INSERT INTO "searchlab_settings" VALUES('demo',0,'features.high_hz','null',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',0,'features.low_hz','null',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',0,'features.reference','none',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',0,'features.shrinkage','oas',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',0,'model.screening','1.0',1.0);
INSERT INTO "searchlab_settings" VALUES('demo',0,'model.strength','64.0',64.0);
INSERT INTO "searchlab_settings" VALUES('demo',0,'training.class_weights','balanced',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',0,'training.overlap','0.0',0.0);
INSERT INTO "searchlab_settings" VALUES('demo',1,'channels.bands','theta-alpha-beta+gamma',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',1,'channels.count','2',2.0);
INSERT INTO "searchlab_settings" VALUES('demo',1,'channels.pairs','true',1.0);
INSERT INTO "searchlab_settings" VALUES('demo',1,'features.bands','theta-alpha-beta+gamma',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',1,'features.baseline','none',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',1,'features.frame_zscore','false',0.0);
INSERT INTO "searchlab_settings" VALUES('demo',1,'features.high_hz','null',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',1,'features.low_hz','null',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',1,'features.reference','none',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',1,'features.shrinkage','oas',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',1,'model.screening','1.0',1.0);
INSERT INTO "searchlab_settings" VALUES('demo',1,'model.strength','64.0',64.0);
INSERT INTO "searchlab_settings" VALUES('demo',1,'training.class_weights','balanced',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',1,'training.overlap','0.0',0.0);
INSERT INTO "searchlab_settings" VALUES('demo',2,'channels.bands','theta-alpha-beta+gamma',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',2,'channels.count','1',1.0);
INSERT INTO "searchlab_settings" VALUES('demo',2,'channels.pairs','false',0.0);
INSERT INTO "searchlab_settings" VALUES('demo',2,'features.bands','standard',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',2,'features.baseline','none',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',2,'features.frame_zscore','false',0.0);
INSERT INTO "searchlab_settings" VALUES('demo',2,'features.high_hz','null',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',2,'features.low_hz','null',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',2,'features.reference','none',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',2,'features.slices','0',0.0);
INSERT INTO "searchlab_settings" VALUES('demo',2,'model.screening','0.0',0.0);
INSERT INTO "searchlab_settings" VALUES('demo',2,'model.strength','64.0',64.0);
INSERT INTO "searchlab_settings" VALUES('demo',2,'training.class_weights','balanced',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',2,'training.overlap','0.0',0.0);
INSERT INTO "searchlab_settings" VALUES('demo',3,'channels.bands','theta-alpha-beta+gamma',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',3,'channels.count','6',6.0);
INSERT INTO "searchlab_settings" VALUES('demo',3,'channels.pairs','true',1.0);
INSERT INTO "searchlab_settings" VALUES('demo',3,'features.bands','theta-alpha-beta+gamma',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',3,'features.baseline','none',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',3,'features.frame_zscore','false',0.0);
INSERT INTO "searchlab_settings" VALUES('demo',3,'features.high_hz','null',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',3,'features.low_hz','null',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',3,'features.reference','none',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',3,'features.shrinkage','oas',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',3,'model.screening','1.0',1.0);
INSERT INTO "searchlab_settings" VALUES('demo',3,'model.strength','64.0',64.0);
INSERT INTO "searchlab_settings" VALUES('demo',3,'training.class_weights','balanced',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',3,'training.overlap','0.0',0.0);
INSERT INTO "searchlab_settings" VALUES('demo',4,'channels.bands','theta-alpha-beta+gamma',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',4,'channels.count','2',2.0);
INSERT INTO "searchlab_settings" VALUES('demo',4,'channels.pairs','false',0.0);
INSERT INTO "searchlab_settings" VALUES('demo',4,'features.bands','standard',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',4,'features.baseline','none',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',4,'features.frame_zscore','false',0.0);
INSERT INTO "searchlab_settings" VALUES('demo',4,'features.high_hz','null',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',4,'features.low_hz','null',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',4,'features.reference','none',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',4,'features.slices','0',0.0);
INSERT INTO "searchlab_settings" VALUES('demo',4,'model.screening','0.0',0.0);
INSERT INTO "searchlab_settings" VALUES('demo',4,'model.strength','64.0',64.0);
INSERT INTO "searchlab_settings" VALUES('demo',4,'training.class_weights','balanced',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',4,'training.overlap','0.0',0.0);
INSERT INTO "searchlab_settings" VALUES('demo',5,'channels.bands','theta-alpha-beta+gamma',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',5,'channels.count','3',3.0);
INSERT INTO "searchlab_settings" VALUES('demo',5,'channels.pairs','true',1.0);
INSERT INTO "searchlab_settings" VALUES('demo',5,'features.bands','theta-alpha-beta+gamma',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',5,'features.baseline','none',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',5,'features.frame_zscore','false',0.0);
INSERT INTO "searchlab_settings" VALUES('demo',5,'features.high_hz','null',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',5,'features.low_hz','null',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',5,'features.reference','none',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',5,'features.shrinkage','oas',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',5,'model.screening','1.0',1.0);
INSERT INTO "searchlab_settings" VALUES('demo',5,'model.strength','64.0',64.0);
INSERT INTO "searchlab_settings" VALUES('demo',5,'training.class_weights','balanced',NULL);
INSERT INTO "searchlab_settings" VALUES('demo',5,'training.overlap','0.0',0.0);
CREATE TABLE searchlab_studies (
	study TEXT NOT NULL, 
	state TEXT NOT NULL, 
	metric TEXT NOT NULL, 
	chance DOUBLE NOT NULL, 
	protocol TEXT NOT NULL, 
	leaky BOOLEAN NOT NULL, 
	normalisation TEXT NOT NULL, 
	seed BIGINT, 
	test_looks INTEGER NOT NULL, 
	data_hash TEXT NOT NULL, 
	folder TEXT NOT NULL, 
	created_at DATETIME NOT NULL, 
	updated_at DATETIME NOT NULL, 
	config JSON NOT NULL, 
	data JSON NOT NULL, 
	split JSON NOT NULL, 
	PRIMARY KEY (study)
);
INSERT INTO "searchlab_studies" VALUES('demo','finished','balanced_accuracy',0.5,'cross-subject',0,'none',0,1,'1bccc080f0f3a40ebf298294543cfe8a7df3702e826957ef0150dda278701e42','','2026-12-21 06:23:05.060915','2026-12-21 06:23:07.031694','{"name":"demo","description":"Simulated EEG, not recordings. The class shows on F3 and P4, and in how C3 and O2 move together.","data":{"format":"simulated","path":null,"resample":null,"notch":null,"crop":null,"max_amplitude":null,"flat_windows":"drop","rename":{},"montage":null,"keep_channels":[],"drop_channels":[],"bad_channels":"drop","electrodes":"19","planted":["F3","P4"],"pairs":[["C3","O2"]],"subjects":"8"},"window":{"length":null,"step":null},"space":{"channels":{"greedy":{},"riemann":{},"aco":{},"regions":{},"spectral":{},"all":{}},"features":{"covariance":{},"de":{},"band-power":{},"hjorth":{}},"model":{"logistic":{},"lda":{}}},"evaluation":{"protocol":"cross-subject","folds":5,"test":0.25,"split":"groups","metric":"balanced_accuracy","positive":null,"outer_folds":null,"normalisation":"none"},"limits":{"max_channels":null,"max_parameters":null,"require":[],"exclude":[]},"search":{"trials":6,"time_limit":null,"sampler":"tpe","pruner":"asha","seed":0,"workers":null,"engine":"inline","cpus_per_trial":1,"gpus_per_trial":null,"trial_time_limit":null,"trial_memory_limit":null,"hang_limit":1800.0,"max_failures":10}}','{"channels":["Fp1","Fp2","F7","F3","Fz","F4","F8","T7","C3","Cz","C4","T8","P7","P3","Pz","P4","P8","O1","O2"],"positions":[[-0.2939,0.9045,0.309],[0.2939,0.9045,0.309],[-0.7695,0.559,0.309],[-0.4591,0.58,0.673],[0.0,0.5878,0.809],[0.4591,0.58,0.673],[0.7695,0.559,0.309],[-0.9511,0.0,0.309],[-0.5878,0.0,0.809],[0.0,0.0,1.0],[0.5878,0.0,0.809],[0.9511,0.0,0.309],[-0.7695,-0.559,0.309],[-0.4591,-0.58,0.673],[0.0,-0.5878,0.809],[0.4591,-0.58,0.673],[0.7695,-0.559,0.309],[-0.2939,-0.9045,0.309],[0.2939,-0.9045,0.309]],"sampling_rate":128.0,"window_seconds":4.0,"subjects":["01","02","03","04","05","06","07","08"],"windows":256,"classes":{"a":128,"b":128},"notes":["This is simulated EEG, not recordings. Planted: F3, P4, C3 with O2."],"simulated":true}','{"protocol":"cross-subject","group":"subject","leaky":false,"folds":5,"validation_groups":["01","02","04","06","07","08"],"test_groups":["03","05"],"digest":"55702030c9102efb1334427b43b6b9eaf5d10b038f2331933a7a6c3eaf843604"}');
CREATE TABLE searchlab_test_looks (
	study TEXT NOT NULL, 
	token TEXT NOT NULL, 
	looked_at DATETIME NOT NULL, 
	trials JSON NOT NULL, 
	PRIMARY KEY (study, token), 
	FOREIGN KEY(study) REFERENCES searchlab_studies (study) ON DELETE CASCADE
);
INSERT INTO "searchlab_test_looks" VALUES('demo','879bc45c3b9541e9ba5b289fc85a3e1c','2026-12-21 06:23:06.763532','[2,4]');
CREATE TABLE searchlab_trial_details (
	study TEXT NOT NULL, 
	trial INTEGER NOT NULL, 
	record JSON NOT NULL, 
	test_scores JSON, 
	distributions JSON NOT NULL, 
	PRIMARY KEY (study, trial), 
	FOREIGN KEY(study, trial) REFERENCES searchlab_trials (study, trial) ON DELETE CASCADE
);
INSERT INTO "searchlab_trial_details" VALUES('demo',0,'{"channels":["F3","F4","P4","O1"],"settings":{"channels.count":4,"channels.bands":"theta-alpha-beta+gamma","channels.pairs":true,"features.baseline":"none","features.low_hz":null,"features.high_hz":null,"features.reference":"none","features.frame_zscore":false,"features.bands":"theta-alpha-beta+gamma","features.shrinkage":"oas","model.strength":64.0,"model.screening":1.0,"training.class_weights":"balanced","training.overlap":0.0},"draws":{"channels":"greedy","channels.greedy.count":4,"channels.greedy.pairs":true,"model":"logistic","model.logistic.strength":64.0,"model.logistic.screening":1.0,"features":"covariance","features.covariance.bands":"theta-alpha-beta+gamma","features.covariance.shrinkage":"oas"},"group_scores":{"01":1.0,"02":0.96875,"04":0.75,"06":0.9375,"07":0.75,"08":0.875},"curve":[0.921875,0.8645833333333333,0.8828125,0.90625,0.8802083333333334],"losses":[],"agreement":{"F3":1.0,"F4":0.0,"P4":1.0,"O1":0.2},"validation_scores":{"metric":"balanced_accuracy","value":0.8802083333333334,"interval":[0.7236376037061171,0.9537452002346406],"interval_unit":"subject","interval_units":6,"chance":0.5,"positive":"b","windows":{"balanced_accuracy":0.8802083333333334,"accuracy":0.8802083333333334,"macro_f1":0.8801790801790801,"sensitivity":0.8958333333333334,"specificity":0.8645833333333334,"precision":0.8686868686868687,"roc_auc":0.9597439236111112,"confusion":[[83,13],[10,86]]},"eeg_trials":{"balanced_accuracy":0.9583333333333334,"accuracy":0.9583333333333334,"macro_f1":0.9583333333333334,"sensitivity":0.9583333333333334,"specificity":0.9583333333333334,"precision":0.9583333333333334,"roc_auc":0.9826388888888888,"confusion":[[23,1],[1,23]]},"subjects":{"01":1.0,"02":0.96875,"04":0.75,"06":0.9375,"07":0.75,"08":0.875},"subject_spread":0.10900234133571016,"groups":{}}}',NULL,'{"channels":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [\"greedy\", \"riemann\", \"aco\", \"regions\", \"spectral\", \"all\"]}}","channels.greedy.count":"{\"name\": \"IntDistribution\", \"attributes\": {\"log\": true, \"step\": 1, \"low\": 1, \"high\": 16}}","channels.greedy.pairs":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [true, false]}}","model":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [\"logistic\", \"lda\"]}}","model.logistic.strength":"{\"name\": \"FloatDistribution\", \"attributes\": {\"step\": null, \"low\": 0.1, \"high\": 10000.0, \"log\": true}}","model.logistic.screening":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [0.0, 1.0]}}","features":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [\"covariance\", \"de\", \"band-power\", \"hjorth\"]}}","features.covariance.bands":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [\"broad\", \"motor\", \"alpha\", \"beta\", \"alpha+beta\", \"theta-alpha-beta+gamma\", \"standard\"]}}","features.covariance.shrinkage":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [\"oas\", 0.001]}}"}');
INSERT INTO "searchlab_trial_details" VALUES('demo',1,'{"channels":["F3","P4"],"settings":{"channels.count":2,"channels.bands":"theta-alpha-beta+gamma","channels.pairs":true,"features.baseline":"none","features.low_hz":null,"features.high_hz":null,"features.reference":"none","features.frame_zscore":false,"features.bands":"theta-alpha-beta+gamma","features.shrinkage":"oas","model.strength":64.0,"model.screening":1.0,"training.class_weights":"balanced","training.overlap":0.0},"draws":{"channels":"greedy","channels.greedy.count":2,"channels.greedy.pairs":true,"model":"logistic","model.logistic.strength":64.0,"model.logistic.screening":1.0,"features":"covariance","features.covariance.bands":"theta-alpha-beta+gamma","features.covariance.shrinkage":"oas"},"group_scores":{"01":1.0,"02":0.96875,"04":0.90625,"06":0.9375,"07":0.78125,"08":0.90625},"curve":[0.9375,0.8854166666666667,0.8984375,0.91875,0.9166666666666667],"losses":[],"agreement":{"F3":1.0,"P4":1.0},"validation_scores":{"metric":"balanced_accuracy","value":0.9166666666666667,"interval":[0.8020324755388075,0.9676026361001359],"interval_unit":"subject","interval_units":6,"chance":0.5,"positive":"b","windows":{"balanced_accuracy":0.9166666666666667,"accuracy":0.9166666666666666,"macro_f1":0.9166304819800261,"sensitivity":0.9375,"specificity":0.8958333333333334,"precision":0.9,"roc_auc":0.9608289930555556,"confusion":[[86,10],[6,90]]},"eeg_trials":{"balanced_accuracy":0.9791666666666667,"accuracy":0.9791666666666666,"macro_f1":0.9791576204950065,"sensitivity":1.0,"specificity":0.9583333333333334,"precision":0.96,"roc_auc":0.9791666666666666,"confusion":[[23,1],[0,24]]},"subjects":{"01":1.0,"02":0.96875,"04":0.90625,"06":0.9375,"07":0.78125,"08":0.90625},"subject_spread":0.0756912588524373,"groups":{}}}',NULL,'{"channels":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [\"greedy\", \"riemann\", \"aco\", \"regions\", \"spectral\", \"all\"]}}","channels.greedy.count":"{\"name\": \"IntDistribution\", \"attributes\": {\"log\": true, \"step\": 1, \"low\": 1, \"high\": 16}}","channels.greedy.pairs":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [true, false]}}","model":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [\"logistic\", \"lda\"]}}","model.logistic.strength":"{\"name\": \"FloatDistribution\", \"attributes\": {\"step\": null, \"low\": 0.1, \"high\": 10000.0, \"log\": true}}","model.logistic.screening":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [0.0, 1.0]}}","features":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [\"covariance\", \"de\", \"band-power\", \"hjorth\"]}}","features.covariance.bands":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [\"broad\", \"motor\", \"alpha\", \"beta\", \"alpha+beta\", \"theta-alpha-beta+gamma\", \"standard\"]}}","features.covariance.shrinkage":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [\"oas\", 0.001]}}"}');
INSERT INTO "searchlab_trial_details" VALUES('demo',3,'{"channels":["F3","F4","Cz","T8","P4","O1"],"settings":{"channels.count":6,"channels.bands":"theta-alpha-beta+gamma","channels.pairs":true,"features.baseline":"none","features.low_hz":null,"features.high_hz":null,"features.reference":"none","features.frame_zscore":false,"features.bands":"theta-alpha-beta+gamma","features.shrinkage":"oas","model.strength":64.0,"model.screening":1.0,"training.class_weights":"balanced","training.overlap":0.0},"draws":{"channels":"greedy","channels.greedy.count":6,"channels.greedy.pairs":true,"model":"logistic","model.logistic.strength":64.0,"model.logistic.screening":1.0,"features":"covariance","features.covariance.bands":"theta-alpha-beta+gamma","features.covariance.shrinkage":"oas"},"group_scores":{"01":1.0,"02":0.96875,"04":0.75,"06":0.9375,"07":0.75,"08":0.90625},"curve":[0.9375,0.875,0.890625,0.9125,0.8854166666666667],"losses":[],"agreement":{"F3":1.0,"F4":0.2,"Cz":0.0,"T8":0.0,"P4":1.0,"O1":0.2},"validation_scores":{"metric":"balanced_accuracy","value":0.8854166666666667,"interval":[0.7251434076844465,0.9576855967908035],"interval_unit":"subject","interval_units":6,"chance":0.5,"positive":"b","windows":{"balanced_accuracy":0.8854166666666667,"accuracy":0.8854166666666666,"macro_f1":0.8853669127225359,"sensitivity":0.90625,"specificity":0.8645833333333334,"precision":0.87,"roc_auc":0.9594184027777778,"confusion":[[83,13],[9,87]]},"eeg_trials":{"balanced_accuracy":0.9583333333333334,"accuracy":0.9583333333333334,"macro_f1":0.9583333333333334,"sensitivity":0.9583333333333334,"specificity":0.9583333333333334,"precision":0.9583333333333334,"roc_auc":0.9791666666666666,"confusion":[[23,1],[1,23]]},"subjects":{"01":1.0,"02":0.96875,"04":0.75,"06":0.9375,"07":0.75,"08":0.90625},"subject_spread":0.10944937947136414,"groups":{}}}',NULL,'{"channels":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [\"greedy\", \"riemann\", \"aco\", \"regions\", \"spectral\", \"all\"]}}","channels.greedy.count":"{\"name\": \"IntDistribution\", \"attributes\": {\"log\": true, \"step\": 1, \"low\": 1, \"high\": 16}}","channels.greedy.pairs":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [true, false]}}","model":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [\"logistic\", \"lda\"]}}","model.logistic.strength":"{\"name\": \"FloatDistribution\", \"attributes\": {\"step\": null, \"low\": 0.1, \"high\": 10000.0, \"log\": true}}","model.logistic.screening":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [0.0, 1.0]}}","features":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [\"covariance\", \"de\", \"band-power\", \"hjorth\"]}}","features.covariance.bands":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [\"broad\", \"motor\", \"alpha\", \"beta\", \"alpha+beta\", \"theta-alpha-beta+gamma\", \"standard\"]}}","features.covariance.shrinkage":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [\"oas\", 0.001]}}"}');
INSERT INTO "searchlab_trial_details" VALUES('demo',5,'{"channels":["F3","P4","O1"],"settings":{"channels.count":3,"channels.bands":"theta-alpha-beta+gamma","channels.pairs":true,"features.baseline":"none","features.low_hz":null,"features.high_hz":null,"features.reference":"none","features.frame_zscore":false,"features.bands":"theta-alpha-beta+gamma","features.shrinkage":"oas","model.strength":64.0,"model.screening":1.0,"training.class_weights":"balanced","training.overlap":0.0},"draws":{"channels":"greedy","channels.greedy.count":3,"channels.greedy.pairs":true,"model":"logistic","model.logistic.strength":64.0,"model.logistic.screening":1.0,"features":"covariance","features.covariance.bands":"theta-alpha-beta+gamma","features.covariance.shrinkage":"oas"},"group_scores":{"01":1.0,"02":0.96875,"04":0.9375,"06":0.90625,"07":0.75,"08":0.875},"curve":[0.921875,0.8645833333333333,0.875,0.8999999999999999,0.90625],"losses":[],"agreement":{"F3":1.0,"P4":1.0,"O1":0.2},"validation_scores":{"metric":"balanced_accuracy","value":0.90625,"interval":[0.7743452233683751,0.9645779307727077],"interval_unit":"subject","interval_units":6,"chance":0.5,"positive":"b","windows":{"balanced_accuracy":0.90625,"accuracy":0.90625,"macro_f1":0.906158357771261,"sensitivity":0.9375,"specificity":0.875,"precision":0.8823529411764706,"roc_auc":0.9622395833333334,"confusion":[[84,12],[6,90]]},"eeg_trials":{"balanced_accuracy":0.9791666666666667,"accuracy":0.9791666666666666,"macro_f1":0.9791576204950065,"sensitivity":1.0,"specificity":0.9583333333333334,"precision":0.96,"roc_auc":0.9826388888888888,"confusion":[[23,1],[0,24]]},"subjects":{"01":1.0,"02":0.96875,"04":0.9375,"06":0.90625,"07":0.75,"08":0.875},"subject_spread":0.08838834764831845,"groups":{}}}',NULL,'{"channels":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [\"greedy\", \"riemann\", \"aco\", \"regions\", \"spectral\", \"all\"]}}","channels.greedy.count":"{\"name\": \"IntDistribution\", \"attributes\": {\"log\": true, \"step\": 1, \"low\": 1, \"high\": 16}}","channels.greedy.pairs":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [true, false]}}","model":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [\"logistic\", \"lda\"]}}","model.logistic.strength":"{\"name\": \"FloatDistribution\", \"attributes\": {\"step\": null, \"low\": 0.1, \"high\": 10000.0, \"log\": true}}","model.logistic.screening":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [0.0, 1.0]}}","features":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [\"covariance\", \"de\", \"band-power\", \"hjorth\"]}}","features.covariance.bands":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [\"broad\", \"motor\", \"alpha\", \"beta\", \"alpha+beta\", \"theta-alpha-beta+gamma\", \"standard\"]}}","features.covariance.shrinkage":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [\"oas\", 0.001]}}"}');
INSERT INTO "searchlab_trial_details" VALUES('demo',2,'{"channels":["P4"],"settings":{"channels.count":1,"channels.bands":"theta-alpha-beta+gamma","channels.pairs":false,"features.baseline":"none","features.low_hz":null,"features.high_hz":null,"features.reference":"none","features.frame_zscore":false,"features.bands":"standard","features.slices":0,"model.strength":64.0,"model.screening":0.0,"training.class_weights":"balanced","training.overlap":0.0},"draws":{"channels":"greedy","channels.greedy.count":1,"channels.greedy.pairs":false,"model":"logistic","model.logistic.strength":64.0,"model.logistic.screening":0.0,"features":"de","features.de.reference":"none","features.de.bands":"standard"},"group_scores":{"01":1.0,"02":0.84375,"04":0.78125,"06":0.75,"07":0.8125,"08":0.84375},"curve":[0.84375,0.8333333333333333,0.8125,0.85,0.8385416666666667],"losses":[],"agreement":{"P4":1.0},"validation_scores":{"metric":"balanced_accuracy","value":0.8385416666666667,"interval":[0.7276064917561771,0.9098923881567097],"interval_unit":"subject","interval_units":6,"chance":0.5,"positive":"b","windows":{"balanced_accuracy":0.8385416666666667,"accuracy":0.8385416666666666,"macro_f1":0.8380099610810222,"sensitivity":0.8958333333333334,"specificity":0.78125,"precision":0.8037383177570093,"roc_auc":0.9326171875,"confusion":[[75,21],[10,86]]},"eeg_trials":{"balanced_accuracy":0.8958333333333334,"accuracy":0.8958333333333334,"macro_f1":0.8954248366013071,"sensitivity":0.9583333333333334,"specificity":0.8333333333333334,"precision":0.8518518518518519,"roc_auc":0.9791666666666666,"confusion":[[20,4],[1,23]]},"subjects":{"01":1.0,"02":0.84375,"04":0.78125,"06":0.75,"07":0.8125,"08":0.84375},"subject_spread":0.08708981235866034,"groups":{}}}','{"metric":"balanced_accuracy","value":0.734375,"interval":[0.15682351924555524,0.9762450733553841],"interval_unit":"subject","interval_units":2,"chance":0.5,"positive":"b","windows":{"balanced_accuracy":0.734375,"accuracy":0.734375,"macro_f1":0.733790066063127,"sensitivity":0.78125,"specificity":0.6875,"precision":0.7142857142857143,"roc_auc":0.83984375,"confusion":[[22,10],[7,25]]},"eeg_trials":{"balanced_accuracy":0.75,"accuracy":0.75,"macro_f1":0.75,"sensitivity":0.75,"specificity":0.75,"precision":0.75,"roc_auc":0.90625,"confusion":[[6,2],[2,6]]},"subjects":{"03":0.71875,"05":0.75},"subject_spread":0.02209708691207961,"groups":{"03":0.71875,"05":0.75},"differences":{"band power":{"value":0.125,"interval":[0.125,0.125]},"tangent space":{"value":0.125,"interval":[-1.0,1.0]}}}','{"channels":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [\"greedy\", \"riemann\", \"aco\", \"regions\", \"spectral\", \"all\"]}}","channels.greedy.count":"{\"name\": \"IntDistribution\", \"attributes\": {\"log\": true, \"step\": 1, \"low\": 1, \"high\": 16}}","channels.greedy.pairs":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [true, false]}}","model":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [\"logistic\", \"lda\"]}}","model.logistic.strength":"{\"name\": \"FloatDistribution\", \"attributes\": {\"step\": null, \"low\": 0.1, \"high\": 10000.0, \"log\": true}}","model.logistic.screening":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [0.0, 1.0]}}","features":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [\"covariance\", \"de\", \"band-power\", \"hjorth\"]}}","features.de.reference":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [\"none\", \"average\"]}}","features.de.bands":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [\"standard\", \"theta-alpha-beta\", \"fine\"]}}"}');
INSERT INTO "searchlab_trial_details" VALUES('demo',4,'{"channels":["F3","P4"],"settings":{"channels.count":2,"channels.bands":"theta-alpha-beta+gamma","channels.pairs":false,"features.baseline":"none","features.low_hz":null,"features.high_hz":null,"features.reference":"none","features.frame_zscore":false,"features.bands":"standard","features.slices":0,"model.strength":64.0,"model.screening":0.0,"training.class_weights":"balanced","training.overlap":0.0},"draws":{"channels":"greedy","channels.greedy.count":2,"channels.greedy.pairs":false,"model":"logistic","model.logistic.strength":64.0,"model.logistic.screening":0.0,"features":"de","features.de.reference":"none","features.de.bands":"standard"},"group_scores":{"01":1.0,"02":0.96875,"04":0.9375,"06":0.90625,"07":0.84375,"08":0.875},"curve":[0.921875,0.8958333333333333,0.8984375,0.91875,0.921875],"losses":[],"agreement":{"F3":1.0,"P4":1.0},"validation_scores":{"metric":"balanced_accuracy","value":0.921875,"interval":[0.8395828594524803,0.963773710463669],"interval_unit":"subject","interval_units":6,"chance":0.5,"positive":"b","windows":{"balanced_accuracy":0.921875,"accuracy":0.921875,"macro_f1":0.9218559218559219,"sensitivity":0.9375,"specificity":0.90625,"precision":0.9090909090909091,"roc_auc":0.9594184027777778,"confusion":[[87,9],[6,90]]},"eeg_trials":{"balanced_accuracy":0.9791666666666667,"accuracy":0.9791666666666666,"macro_f1":0.9791576204950065,"sensitivity":1.0,"specificity":0.9583333333333334,"precision":0.96,"roc_auc":0.9791666666666666,"confusion":[[23,1],[0,24]]},"subjects":{"01":1.0,"02":0.96875,"04":0.9375,"06":0.90625,"07":0.84375,"08":0.875},"subject_spread":0.05846339666834283,"groups":{}}}','{"metric":"balanced_accuracy","value":0.78125,"interval":[0.1323756700348174,0.9881797015890008],"interval_unit":"subject","interval_units":2,"chance":0.5,"positive":"b","windows":{"balanced_accuracy":0.78125,"accuracy":0.78125,"macro_f1":0.7702564102564102,"sensitivity":0.5625,"specificity":1.0,"precision":1.0,"roc_auc":0.9736328125,"confusion":[[32,0],[14,18]]},"eeg_trials":{"balanced_accuracy":0.9375,"accuracy":0.9375,"macro_f1":0.9372549019607843,"sensitivity":0.875,"specificity":1.0,"precision":1.0,"roc_auc":1.0,"confusion":[[8,0],[1,7]]},"subjects":{"03":0.71875,"05":0.84375},"subject_spread":0.08838834764831845,"groups":{"03":0.71875,"05":0.84375},"differences":{"band power":{"value":0.171875,"interval":[-0.4217619924660594,0.7655119924660594]},"tangent space":{"value":0.171875,"interval":[-1.0,1.0]}}}','{"channels":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [\"greedy\", \"riemann\", \"aco\", \"regions\", \"spectral\", \"all\"]}}","channels.greedy.count":"{\"name\": \"IntDistribution\", \"attributes\": {\"log\": true, \"step\": 1, \"low\": 1, \"high\": 16}}","channels.greedy.pairs":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [true, false]}}","model":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [\"logistic\", \"lda\"]}}","model.logistic.strength":"{\"name\": \"FloatDistribution\", \"attributes\": {\"step\": null, \"low\": 0.1, \"high\": 10000.0, \"log\": true}}","model.logistic.screening":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [0.0, 1.0]}}","features":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [\"covariance\", \"de\", \"band-power\", \"hjorth\"]}}","features.de.reference":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [\"none\", \"average\"]}}","features.de.bands":"{\"name\": \"CategoricalDistribution\", \"attributes\": {\"choices\": [\"standard\", \"theta-alpha-beta\", \"fine\"]}}"}');
CREATE TABLE searchlab_trials (
	study TEXT NOT NULL, 
	trial INTEGER NOT NULL, 
	state TEXT NOT NULL, 
	strategy TEXT NOT NULL, 
	features TEXT NOT NULL, 
	model TEXT NOT NULL, 
	channels TEXT NOT NULL, 
	channel_count INTEGER NOT NULL, 
	parameters BIGINT NOT NULL, 
	validation DOUBLE, 
	test DOUBLE, 
	test_low DOUBLE, 
	test_high DOUBLE, 
	seed BIGINT NOT NULL, 
	seconds DOUBLE NOT NULL, 
	started_at DATETIME NOT NULL, 
	finished_at DATETIME, 
	failure_kind TEXT, 
	failure_reason TEXT, 
	PRIMARY KEY (study, trial), 
	FOREIGN KEY(study) REFERENCES searchlab_studies (study) ON DELETE CASCADE
);
INSERT INTO "searchlab_trials" VALUES('demo',0,'complete','greedy','covariance','logistic','F3, F4, P4, O1',4,161,8.8020833333333337034e-01,NULL,NULL,NULL,1484405855,3.75411741000334586715e-01,'2026-12-21 06:23:05.718778','2026-12-21 06:23:06.123825',NULL,NULL);
INSERT INTO "searchlab_trials" VALUES('demo',1,'complete','greedy','covariance','logistic','F3, P4',2,49,9.16666666666666740681e-01,NULL,NULL,NULL,1982462498,0.0561426039998878,'2026-12-21 06:23:06.142596','2026-12-21 06:23:06.226347',NULL,NULL);
INSERT INTO "searchlab_trials" VALUES('demo',3,'complete','greedy','covariance','logistic','F3, F4, Cz, T8, P4, O1',6,337,8.85416666666666740681e-01,NULL,NULL,NULL,1306511473,1.28091052999479870777e-01,'2026-12-21 06:23:06.318666','2026-12-21 06:23:06.453842',NULL,NULL);
INSERT INTO "searchlab_trials" VALUES('demo',5,'complete','greedy','covariance','logistic','F3, P4, O1',3,97,0.90625,NULL,NULL,NULL,80664346,6.67652590000216150656e-02,'2026-12-21 06:23:06.507836','2026-12-21 06:23:06.611368',NULL,NULL);
INSERT INTO "searchlab_trials" VALUES('demo',2,'complete','greedy','de','logistic','P4',1,16,8.38541666666666740681e-01,0.734375,1.56823519245555237366e-01,9.76245073355384129776e-01,1570558271,6.96474760002274706494e-02,'2026-12-21 06:23:06.234531','2026-12-21 06:23:06.312495',NULL,NULL);
INSERT INTO "searchlab_trials" VALUES('demo',4,'complete','greedy','de','logistic','F3, P4',2,31,0.921875,0.78125,1.323756700348173998e-01,9.8817970158900081401e-01,937182424,1.98907350004446925595e-02,'2026-12-21 06:23:06.461038','2026-12-21 06:23:06.504840',NULL,NULL);
CREATE TABLE searchlab_versions (
	study TEXT NOT NULL, 
	package TEXT NOT NULL, 
	version TEXT NOT NULL, 
	PRIMARY KEY (study, package), 
	FOREIGN KEY(study) REFERENCES searchlab_studies (study) ON DELETE CASCADE
);
INSERT INTO "searchlab_versions" VALUES('demo','python','3.11.7');
INSERT INTO "searchlab_versions" VALUES('demo','searchlab','0.1.0');
INSERT INTO "searchlab_versions" VALUES('demo','numpy','2.4.6');
INSERT INTO "searchlab_versions" VALUES('demo','scipy','1.17.1');
INSERT INTO "searchlab_versions" VALUES('demo','scikit-learn','1.9.1');
INSERT INTO "searchlab_versions" VALUES('demo','torch','2.13.0+cpu');
INSERT INTO "searchlab_versions" VALUES('demo','mne','1.13.2');
INSERT INTO "searchlab_versions" VALUES('demo','optuna','5.1.0');
INSERT INTO "searchlab_versions" VALUES('demo','ray','2.61.0');
CREATE TABLE studies (
	study_id INTEGER NOT NULL, 
	study_name VARCHAR(512) NOT NULL, 
	PRIMARY KEY (study_id)
);
INSERT INTO "studies" VALUES(1,'demo');
CREATE TABLE study_directions (
	study_direction_id INTEGER NOT NULL, 
	direction VARCHAR(8) NOT NULL, 
	study_id INTEGER NOT NULL, 
	objective INTEGER NOT NULL, 
	PRIMARY KEY (study_direction_id), 
	UNIQUE (study_id, objective), 
	FOREIGN KEY(study_id) REFERENCES studies (study_id)
);
INSERT INTO "study_directions" VALUES(1,'MAXIMIZE',1,0);
INSERT INTO "study_directions" VALUES(2,'MINIMIZE',1,1);
INSERT INTO "study_directions" VALUES(3,'MINIMIZE',1,2);
CREATE TABLE study_system_attributes (
	study_system_attribute_id INTEGER NOT NULL, 
	study_id INTEGER, 
	"key" VARCHAR(512), 
	value_json TEXT, 
	PRIMARY KEY (study_system_attribute_id), 
	UNIQUE (study_id, "key"), 
	FOREIGN KEY(study_id) REFERENCES studies (study_id)
);
INSERT INTO "study_system_attributes" VALUES(1,1,'searchlab:mirror','true');
INSERT INTO "study_system_attributes" VALUES(2,1,'study:metric_names','["balanced_accuracy","parameters","electrodes"]');
CREATE TABLE study_user_attributes (
	study_user_attribute_id INTEGER NOT NULL, 
	study_id INTEGER, 
	"key" VARCHAR(512), 
	value_json TEXT, 
	PRIMARY KEY (study_user_attribute_id), 
	UNIQUE (study_id, "key"), 
	FOREIGN KEY(study_id) REFERENCES studies (study_id)
);
INSERT INTO "study_user_attributes" VALUES(1,1,'scores','"validation"');
INSERT INTO "study_user_attributes" VALUES(2,1,'protocol','"cross-subject"');
INSERT INTO "study_user_attributes" VALUES(3,1,'caveats','["The data is simulated: the scores say nothing about real EEG.","The test set has only 2 subjects: its score is uncertain, and its interval may be too narrow."]');
INSERT INTO "study_user_attributes" VALUES(4,1,'chance','0.5');
CREATE TABLE trial_heartbeats (
	trial_heartbeat_id INTEGER NOT NULL, 
	trial_id INTEGER NOT NULL, 
	heartbeat DATETIME NOT NULL, 
	PRIMARY KEY (trial_heartbeat_id), 
	UNIQUE (trial_id), 
	FOREIGN KEY(trial_id) REFERENCES trials (trial_id)
);
CREATE TABLE trial_intermediate_values (
	trial_intermediate_value_id INTEGER NOT NULL, 
	trial_id INTEGER NOT NULL, 
	step INTEGER NOT NULL, 
	intermediate_value FLOAT, 
	intermediate_value_type VARCHAR(7) NOT NULL, 
	PRIMARY KEY (trial_intermediate_value_id), 
	UNIQUE (trial_id, step), 
	FOREIGN KEY(trial_id) REFERENCES trials (trial_id)
);
INSERT INTO "trial_intermediate_values" VALUES(1,1,0,0.921875,'FINITE');
INSERT INTO "trial_intermediate_values" VALUES(2,1,1,8.64583333333333259318e-01,'FINITE');
INSERT INTO "trial_intermediate_values" VALUES(3,1,2,0.8828125,'FINITE');
INSERT INTO "trial_intermediate_values" VALUES(4,1,3,0.90625,'FINITE');
INSERT INTO "trial_intermediate_values" VALUES(5,1,4,8.8020833333333337034e-01,'FINITE');
INSERT INTO "trial_intermediate_values" VALUES(6,2,0,0.9375,'FINITE');
INSERT INTO "trial_intermediate_values" VALUES(7,2,1,8.85416666666666740681e-01,'FINITE');
INSERT INTO "trial_intermediate_values" VALUES(8,2,2,0.8984375,'FINITE');
INSERT INTO "trial_intermediate_values" VALUES(9,2,3,0.91875,'FINITE');
INSERT INTO "trial_intermediate_values" VALUES(10,2,4,9.16666666666666740681e-01,'FINITE');
INSERT INTO "trial_intermediate_values" VALUES(11,3,0,0.84375,'FINITE');
INSERT INTO "trial_intermediate_values" VALUES(12,3,1,8.33333333333333259318e-01,'FINITE');
INSERT INTO "trial_intermediate_values" VALUES(13,3,2,0.8125,'FINITE');
INSERT INTO "trial_intermediate_values" VALUES(14,3,3,0.85,'FINITE');
INSERT INTO "trial_intermediate_values" VALUES(15,3,4,8.38541666666666740681e-01,'FINITE');
INSERT INTO "trial_intermediate_values" VALUES(16,4,0,0.9375,'FINITE');
INSERT INTO "trial_intermediate_values" VALUES(17,4,1,0.875,'FINITE');
INSERT INTO "trial_intermediate_values" VALUES(18,4,2,0.890625,'FINITE');
INSERT INTO "trial_intermediate_values" VALUES(19,4,3,0.9125,'FINITE');
INSERT INTO "trial_intermediate_values" VALUES(20,4,4,8.85416666666666740681e-01,'FINITE');
INSERT INTO "trial_intermediate_values" VALUES(21,5,0,0.921875,'FINITE');
INSERT INTO "trial_intermediate_values" VALUES(22,5,1,8.95833333333333259318e-01,'FINITE');
INSERT INTO "trial_intermediate_values" VALUES(23,5,2,0.8984375,'FINITE');
INSERT INTO "trial_intermediate_values" VALUES(24,5,3,0.91875,'FINITE');
INSERT INTO "trial_intermediate_values" VALUES(25,5,4,0.921875,'FINITE');
INSERT INTO "trial_intermediate_values" VALUES(26,6,0,0.921875,'FINITE');
INSERT INTO "trial_intermediate_values" VALUES(27,6,1,8.64583333333333259318e-01,'FINITE');
INSERT INTO "trial_intermediate_values" VALUES(28,6,2,0.875,'FINITE');
INSERT INTO "trial_intermediate_values" VALUES(29,6,3,8.99999999999999911182e-01,'FINITE');
INSERT INTO "trial_intermediate_values" VALUES(30,6,4,0.90625,'FINITE');
CREATE TABLE trial_params (
	param_id INTEGER NOT NULL, 
	trial_id INTEGER, 
	param_name VARCHAR(512), 
	param_value FLOAT, 
	distribution_json TEXT, 
	PRIMARY KEY (param_id), 
	UNIQUE (trial_id, param_name), 
	FOREIGN KEY(trial_id) REFERENCES trials (trial_id)
);
INSERT INTO "trial_params" VALUES(1,1,'channels',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["greedy", "riemann", "aco", "regions", "spectral", "all"]}}');
INSERT INTO "trial_params" VALUES(2,1,'channels.greedy.count',4.0,'{"name": "IntDistribution", "attributes": {"log": true, "step": 1, "low": 1, "high": 16}}');
INSERT INTO "trial_params" VALUES(3,1,'channels.greedy.pairs',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": [true, false]}}');
INSERT INTO "trial_params" VALUES(4,1,'model',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["logistic", "lda"]}}');
INSERT INTO "trial_params" VALUES(5,1,'model.logistic.strength',64.0,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.1, "high": 10000.0, "log": true}}');
INSERT INTO "trial_params" VALUES(6,1,'model.logistic.screening',1.0,'{"name": "CategoricalDistribution", "attributes": {"choices": [0.0, 1.0]}}');
INSERT INTO "trial_params" VALUES(7,1,'features',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["covariance", "de", "band-power", "hjorth"]}}');
INSERT INTO "trial_params" VALUES(8,1,'features.covariance.bands',5.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["broad", "motor", "alpha", "beta", "alpha+beta", "theta-alpha-beta+gamma", "standard"]}}');
INSERT INTO "trial_params" VALUES(9,1,'features.covariance.shrinkage',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["oas", 0.001]}}');
INSERT INTO "trial_params" VALUES(10,2,'channels',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["greedy", "riemann", "aco", "regions", "spectral", "all"]}}');
INSERT INTO "trial_params" VALUES(11,2,'channels.greedy.count',2.0,'{"name": "IntDistribution", "attributes": {"log": true, "step": 1, "low": 1, "high": 16}}');
INSERT INTO "trial_params" VALUES(12,2,'channels.greedy.pairs',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": [true, false]}}');
INSERT INTO "trial_params" VALUES(13,2,'model',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["logistic", "lda"]}}');
INSERT INTO "trial_params" VALUES(14,2,'model.logistic.strength',64.0,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.1, "high": 10000.0, "log": true}}');
INSERT INTO "trial_params" VALUES(15,2,'model.logistic.screening',1.0,'{"name": "CategoricalDistribution", "attributes": {"choices": [0.0, 1.0]}}');
INSERT INTO "trial_params" VALUES(16,2,'features',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["covariance", "de", "band-power", "hjorth"]}}');
INSERT INTO "trial_params" VALUES(17,2,'features.covariance.bands',5.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["broad", "motor", "alpha", "beta", "alpha+beta", "theta-alpha-beta+gamma", "standard"]}}');
INSERT INTO "trial_params" VALUES(18,2,'features.covariance.shrinkage',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["oas", 0.001]}}');
INSERT INTO "trial_params" VALUES(19,3,'channels',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["greedy", "riemann", "aco", "regions", "spectral", "all"]}}');
INSERT INTO "trial_params" VALUES(20,3,'channels.greedy.count',1.0,'{"name": "IntDistribution", "attributes": {"log": true, "step": 1, "low": 1, "high": 16}}');
INSERT INTO "trial_params" VALUES(21,3,'channels.greedy.pairs',1.0,'{"name": "CategoricalDistribution", "attributes": {"choices": [true, false]}}');
INSERT INTO "trial_params" VALUES(22,3,'model',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["logistic", "lda"]}}');
INSERT INTO "trial_params" VALUES(23,3,'model.logistic.strength',64.0,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.1, "high": 10000.0, "log": true}}');
INSERT INTO "trial_params" VALUES(24,3,'model.logistic.screening',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": [0.0, 1.0]}}');
INSERT INTO "trial_params" VALUES(25,3,'features',1.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["covariance", "de", "band-power", "hjorth"]}}');
INSERT INTO "trial_params" VALUES(26,3,'features.de.reference',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["none", "average"]}}');
INSERT INTO "trial_params" VALUES(27,3,'features.de.bands',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["standard", "theta-alpha-beta", "fine"]}}');
INSERT INTO "trial_params" VALUES(28,4,'channels',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["greedy", "riemann", "aco", "regions", "spectral", "all"]}}');
INSERT INTO "trial_params" VALUES(29,4,'channels.greedy.count',6.0,'{"name": "IntDistribution", "attributes": {"log": true, "step": 1, "low": 1, "high": 16}}');
INSERT INTO "trial_params" VALUES(30,4,'channels.greedy.pairs',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": [true, false]}}');
INSERT INTO "trial_params" VALUES(31,4,'model',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["logistic", "lda"]}}');
INSERT INTO "trial_params" VALUES(32,4,'model.logistic.strength',64.0,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.1, "high": 10000.0, "log": true}}');
INSERT INTO "trial_params" VALUES(33,4,'model.logistic.screening',1.0,'{"name": "CategoricalDistribution", "attributes": {"choices": [0.0, 1.0]}}');
INSERT INTO "trial_params" VALUES(34,4,'features',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["covariance", "de", "band-power", "hjorth"]}}');
INSERT INTO "trial_params" VALUES(35,4,'features.covariance.bands',5.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["broad", "motor", "alpha", "beta", "alpha+beta", "theta-alpha-beta+gamma", "standard"]}}');
INSERT INTO "trial_params" VALUES(36,4,'features.covariance.shrinkage',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["oas", 0.001]}}');
INSERT INTO "trial_params" VALUES(37,5,'channels',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["greedy", "riemann", "aco", "regions", "spectral", "all"]}}');
INSERT INTO "trial_params" VALUES(38,5,'channels.greedy.count',2.0,'{"name": "IntDistribution", "attributes": {"log": true, "step": 1, "low": 1, "high": 16}}');
INSERT INTO "trial_params" VALUES(39,5,'channels.greedy.pairs',1.0,'{"name": "CategoricalDistribution", "attributes": {"choices": [true, false]}}');
INSERT INTO "trial_params" VALUES(40,5,'model',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["logistic", "lda"]}}');
INSERT INTO "trial_params" VALUES(41,5,'model.logistic.strength',64.0,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.1, "high": 10000.0, "log": true}}');
INSERT INTO "trial_params" VALUES(42,5,'model.logistic.screening',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": [0.0, 1.0]}}');
INSERT INTO "trial_params" VALUES(43,5,'features',1.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["covariance", "de", "band-power", "hjorth"]}}');
INSERT INTO "trial_params" VALUES(44,5,'features.de.reference',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["none", "average"]}}');
INSERT INTO "trial_params" VALUES(45,5,'features.de.bands',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["standard", "theta-alpha-beta", "fine"]}}');
INSERT INTO "trial_params" VALUES(46,6,'channels',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["greedy", "riemann", "aco", "regions", "spectral", "all"]}}');
INSERT INTO "trial_params" VALUES(47,6,'channels.greedy.count',3.0,'{"name": "IntDistribution", "attributes": {"log": true, "step": 1, "low": 1, "high": 16}}');
INSERT INTO "trial_params" VALUES(48,6,'channels.greedy.pairs',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": [true, false]}}');
INSERT INTO "trial_params" VALUES(49,6,'model',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["logistic", "lda"]}}');
INSERT INTO "trial_params" VALUES(50,6,'model.logistic.strength',64.0,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.1, "high": 10000.0, "log": true}}');
INSERT INTO "trial_params" VALUES(51,6,'model.logistic.screening',1.0,'{"name": "CategoricalDistribution", "attributes": {"choices": [0.0, 1.0]}}');
INSERT INTO "trial_params" VALUES(52,6,'features',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["covariance", "de", "band-power", "hjorth"]}}');
INSERT INTO "trial_params" VALUES(53,6,'features.covariance.bands',5.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["broad", "motor", "alpha", "beta", "alpha+beta", "theta-alpha-beta+gamma", "standard"]}}');
INSERT INTO "trial_params" VALUES(54,6,'features.covariance.shrinkage',0.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["oas", 0.001]}}');
CREATE TABLE trial_system_attributes (
	trial_system_attribute_id INTEGER NOT NULL, 
	trial_id INTEGER, 
	"key" VARCHAR(512), 
	value_json TEXT, 
	PRIMARY KEY (trial_system_attribute_id), 
	UNIQUE (trial_id, "key"), 
	FOREIGN KEY(trial_id) REFERENCES trials (trial_id)
);
CREATE TABLE trial_user_attributes (
	trial_user_attribute_id INTEGER NOT NULL, 
	trial_id INTEGER, 
	"key" VARCHAR(512), 
	value_json TEXT, 
	PRIMARY KEY (trial_user_attribute_id), 
	UNIQUE (trial_id, "key"), 
	FOREIGN KEY(trial_id) REFERENCES trials (trial_id)
);
INSERT INTO "trial_user_attributes" VALUES(1,1,'electrodes','"F3, F4, P4, O1"');
INSERT INTO "trial_user_attributes" VALUES(2,1,'strategy','"greedy"');
INSERT INTO "trial_user_attributes" VALUES(3,1,'features','"covariance"');
INSERT INTO "trial_user_attributes" VALUES(4,1,'model','"logistic"');
INSERT INTO "trial_user_attributes" VALUES(5,2,'electrodes','"F3, P4"');
INSERT INTO "trial_user_attributes" VALUES(6,2,'strategy','"greedy"');
INSERT INTO "trial_user_attributes" VALUES(7,2,'features','"covariance"');
INSERT INTO "trial_user_attributes" VALUES(8,2,'model','"logistic"');
INSERT INTO "trial_user_attributes" VALUES(9,3,'electrodes','"P4"');
INSERT INTO "trial_user_attributes" VALUES(10,3,'strategy','"greedy"');
INSERT INTO "trial_user_attributes" VALUES(11,3,'features','"de"');
INSERT INTO "trial_user_attributes" VALUES(12,3,'model','"logistic"');
INSERT INTO "trial_user_attributes" VALUES(13,4,'electrodes','"F3, F4, Cz, T8, P4, O1"');
INSERT INTO "trial_user_attributes" VALUES(14,4,'strategy','"greedy"');
INSERT INTO "trial_user_attributes" VALUES(15,4,'features','"covariance"');
INSERT INTO "trial_user_attributes" VALUES(16,4,'model','"logistic"');
INSERT INTO "trial_user_attributes" VALUES(17,5,'electrodes','"F3, P4"');
INSERT INTO "trial_user_attributes" VALUES(18,5,'strategy','"greedy"');
INSERT INTO "trial_user_attributes" VALUES(19,5,'features','"de"');
INSERT INTO "trial_user_attributes" VALUES(20,5,'model','"logistic"');
INSERT INTO "trial_user_attributes" VALUES(21,6,'electrodes','"F3, P4, O1"');
INSERT INTO "trial_user_attributes" VALUES(22,6,'strategy','"greedy"');
INSERT INTO "trial_user_attributes" VALUES(23,6,'features','"covariance"');
INSERT INTO "trial_user_attributes" VALUES(24,6,'model','"logistic"');
CREATE TABLE trial_values (
	trial_value_id INTEGER NOT NULL, 
	trial_id INTEGER NOT NULL, 
	objective INTEGER NOT NULL, 
	value FLOAT, 
	value_type VARCHAR(7) NOT NULL, 
	PRIMARY KEY (trial_value_id), 
	UNIQUE (trial_id, objective), 
	FOREIGN KEY(trial_id) REFERENCES trials (trial_id)
);
INSERT INTO "trial_values" VALUES(1,1,0,8.8020833333333337034e-01,'FINITE');
INSERT INTO "trial_values" VALUES(2,1,1,161.0,'FINITE');
INSERT INTO "trial_values" VALUES(3,1,2,4.0,'FINITE');
INSERT INTO "trial_values" VALUES(4,2,0,9.16666666666666740681e-01,'FINITE');
INSERT INTO "trial_values" VALUES(5,2,1,49.0,'FINITE');
INSERT INTO "trial_values" VALUES(6,2,2,2.0,'FINITE');
INSERT INTO "trial_values" VALUES(7,3,0,8.38541666666666740681e-01,'FINITE');
INSERT INTO "trial_values" VALUES(8,3,1,16.0,'FINITE');
INSERT INTO "trial_values" VALUES(9,3,2,1.0,'FINITE');
INSERT INTO "trial_values" VALUES(10,4,0,8.85416666666666740681e-01,'FINITE');
INSERT INTO "trial_values" VALUES(11,4,1,337.0,'FINITE');
INSERT INTO "trial_values" VALUES(12,4,2,6.0,'FINITE');
INSERT INTO "trial_values" VALUES(13,5,0,0.921875,'FINITE');
INSERT INTO "trial_values" VALUES(14,5,1,31.0,'FINITE');
INSERT INTO "trial_values" VALUES(15,5,2,2.0,'FINITE');
INSERT INTO "trial_values" VALUES(16,6,0,0.90625,'FINITE');
INSERT INTO "trial_values" VALUES(17,6,1,97.0,'FINITE');
INSERT INTO "trial_values" VALUES(18,6,2,3.0,'FINITE');
CREATE TABLE trials (
	trial_id INTEGER NOT NULL, 
	number INTEGER, 
	study_id INTEGER, 
	state VARCHAR(8) NOT NULL, 
	datetime_start DATETIME, 
	datetime_complete DATETIME, 
	PRIMARY KEY (trial_id), 
	FOREIGN KEY(study_id) REFERENCES studies (study_id)
);
INSERT INTO "trials" VALUES(1,0,1,'COMPLETE','2026-12-21 06:23:05.718778','2026-12-21 06:23:06.123825');
INSERT INTO "trials" VALUES(2,1,1,'COMPLETE','2026-12-21 06:23:06.142596','2026-12-21 06:23:06.226347');
INSERT INTO "trials" VALUES(3,2,1,'COMPLETE','2026-12-21 06:23:06.234531','2026-12-21 06:23:06.312495');
INSERT INTO "trials" VALUES(4,3,1,'COMPLETE','2026-12-21 06:23:06.318666','2026-12-21 06:23:06.453842');
INSERT INTO "trials" VALUES(5,4,1,'COMPLETE','2026-12-21 06:23:06.461038','2026-12-21 06:23:06.504840');
INSERT INTO "trials" VALUES(6,5,1,'COMPLETE','2026-12-21 06:23:06.507836','2026-12-21 06:23:06.611368');
CREATE TABLE version_info (
	version_info_id INTEGER NOT NULL, 
	schema_version INTEGER, 
	library_version VARCHAR(256), 
	PRIMARY KEY (version_info_id), 
	CHECK (version_info_id=1)
);
INSERT INTO "version_info" VALUES(1,12,'5.1.0');
CREATE INDEX searchlab_trials_objectives ON searchlab_trials (study, validation, channel_count, parameters) WHERE state = 'complete';
CREATE VIEW leaderboard AS 
        SELECT t.study, ROW_NUMBER() OVER (
            PARTITION BY t.study ORDER BY t.validation DESC, t.channel_count, t.parameters, t.trial
        ) AS rank, 
    t.trial, t.validation, t.test, t.test_low, t.test_high, t.channel_count, t.parameters,
    t.strategy, t.features, t.model, t.channels, t.seconds, s.metric, s.chance, s.leaky, s.normalisation
    FROM searchlab_trials t JOIN searchlab_studies s ON s.study = t.study
    WHERE t.state = 'complete' AND t.validation IS NOT NULL;
CREATE VIEW pareto_front AS 
        SELECT t.study, 
    t.trial, t.validation, t.test, t.test_low, t.test_high, t.channel_count, t.parameters,
    t.strategy, t.features, t.model, t.channels, t.seconds, s.metric, s.chance, s.leaky, s.normalisation
    FROM searchlab_trials t JOIN searchlab_studies s ON s.study = t.study
    WHERE t.state = 'complete' AND t.validation IS NOT NULL
 AND NOT EXISTS (
            SELECT 1 FROM searchlab_trials o
            WHERE o.study = t.study AND o.state = 'complete'
            AND o.validation >= t.validation AND o.channel_count <= t.channel_count AND o.parameters <= t.parameters
            AND (o.validation > t.validation OR o.channel_count < t.channel_count OR o.parameters < t.parameters)
        );
CREATE VIEW channel_usage AS 
        SELECT c.study, c.channel, COUNT(*) AS trials, COUNT(f.trial) AS front_trials,
            AVG(t.validation) AS mean_validation, MAX(t.validation) AS best_validation, s.leaky, s.normalisation
        FROM searchlab_channels c
        JOIN searchlab_trials t ON t.study = c.study AND t.trial = c.trial
        JOIN searchlab_studies s ON s.study = c.study
        LEFT JOIN (SELECT DISTINCT study, trial FROM pareto_front) f ON f.study = c.study AND f.trial = c.trial
        WHERE t.state = 'complete' AND t.validation IS NOT NULL
        GROUP BY c.study, c.channel, s.leaky, s.normalisation;
CREATE UNIQUE INDEX ix_studies_study_name ON studies (study_name);
CREATE INDEX ix_trials_study_id ON trials (study_id);
CREATE INDEX searchlab_optuna_trial_numbers ON trials (study_id, number);
COMMIT;
